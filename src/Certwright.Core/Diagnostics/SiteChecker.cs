using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using Certwright.Accounts;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Plugins;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Diagnostics;

/// <summary>One check or dry run. What sites share, a store or a CA, is looked at once.</summary>
internal sealed class SiteChecker(
    RenewalStateReader states,
    OrderKeys keys,
    OrderJournal journal,
    Factory<CaInspection> inspections,
    Factory<TrialChallenges> trials,
    Factory<DeliveryCheck> deliveryChecks,
    IOrderHooks hooks,
    DnsResolvers resolvers,
    DnsModuleHint dnsHint,
    CertwrightOptions engineOptions,
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    StoreProvider stores,
    ConfigValidator validator,
    References references,
    EngineLifetime lifetime,
    TimeProvider time
)
{
    private readonly ConcurrentDictionary<StoreHandle, Lazy<Task<Findings>>> _stores = new();
    private readonly ConcurrentDictionary<object, Lazy<Task<CaInspection>>> _cas = new();
    private readonly DeliveryCheck _deliveries = deliveryChecks.Create();

    public async Task<IReadOnlyList<Finding>> CheckAsync(string text, CancellationToken cancellationToken)
    {
        if (!DomainName.TryParse(text, out var name, out var problem))
        {
            return
            [
                Finding.Error(
                    Topics.Name,
                    problem,
                    "Give a host name such as shop.example.com, a wildcard or an IP address."
                ),
            ];
        }

        var findings = new Findings(references);
        await findings
            .TryAsync(Topics.Site, async () =>
            {
                await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
                var site = await siteDirectory.GetAsync(name, cancellationToken).ConfigureAwait(false);
                findings.Add(
                    site is null
                        ? Finding.Error(
                            Topics.Site,
                            $"No site holds {name}, so nothing would be ordered for it. "
                                + "The rest is checked with the defaults.",
                            $"Add one: `certwright add --subject {name}`."
                        )
                        : Finding.Ok(Topics.Site, $"The site {site.Subject} holds {name}.")
                );
                findings.AddProblems(
                    site is null
                        ? await siteDirectory
                            .GetProblemsAsync(new() { Quick = true }, cancellationToken)
                            .ConfigureAwait(false)
                        : []
                );
                findings.AddRange(
                    (await ExamineAsync(site ?? new(name), cancellationToken).ConfigureAwait(false)).Findings
                );
            })
            .ConfigureAwait(false);
        return [.. findings];
    }

    public async IAsyncEnumerable<SiteCheck> DryRunAsync(
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var concurrency = (await configSource.GetAsync(cancellationToken).ConfigureAwait(false)).Defaults.Concurrency;
        var sites = await siteDirectory
            .FindAsync(query, cancellationToken)
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, lifetime.Stopping);
        var running = new List<Task<SiteCheck>>();
        try
        {
            for (var next = 0; next < sites.Count || running.Count > 0; )
            {
                while (next < sites.Count && running.Count < concurrency)
                {
                    running.Add(ExamineAsync(sites[next++], stop.Token));
                }

                var done = await Task.WhenAny(running).ConfigureAwait(false);
                running.Remove(done);
                yield return await done.ConfigureAwait(false);
            }
        }
        finally
        {
            // A caller that leaves early must not leave trial challenges behind.
            await stop.CancelAsync().ConfigureAwait(false);
            await ((Task)Task.WhenAll(running)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<SiteCheck> ExamineAsync(Site site, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        var findings = new Findings(references);
        var state = RenewalState.Of(plan, time.GetUtcNow());
        findings.AddProblems(validator.OfSite(plan));
        if (!findings.HasErrors)
        {
            findings.AddRange(NameRules.Objections(site, plan.Settings));
            await findings
                .TryAsync(Topics.Store, async () =>
                    state = await states.ReadAsync(site, cancellationToken).ConfigureAwait(false)
                )
                .ConfigureAwait(false);
            await findings
                .TryAsync(Topics.Store, () => ExamineOrderAsync(state, findings, cancellationToken))
                .ConfigureAwait(false);
            var isUnreachable = findings.Exists(finding =>
                finding is { Topic: Topics.Address, Severity: not FindingSeverity.Ok }
            );
            findings.AddRange(await dnsHint.ForAsync(plan, isUnreachable, cancellationToken).ConfigureAwait(false));
        }

        findings.AddRange(await _deliveries.RunAsync(site, cancellationToken).ConfigureAwait(false));
        return new(site.Subject, state.IsDue(time.GetUtcNow()), [.. findings.Distinct()]);
    }

    private async Task ExamineOrderAsync(RenewalState state, Findings findings, CancellationToken cancellationToken)
    {
        var plan = state.Plan;
        if (state.Notes.LastError is { } last)
        {
            var renew = $"certwright renew --subject {plan.Site.Subject}";
            var needsForce = plan.Issue != IssueMode.Never && !state.IsDue(time.GetUtcNow());
            var remedy = needsForce
                ? $"The certificate in use is not due, so only `{renew} --force` tries again."
                : $"Once that is fixed, `{renew}` tries at once.";
            findings.Add(Finding.Warning(Topics.Site, $"The last try failed: {last.Message}", remedy));
        }

        if (plan.Settings is not { KeyFile: null, CsrFile: null })
        {
            keys.For(state, state.Site.Altnames);
        }

        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        findings.AddRange(
            await _stores
                .GetOrAdd(store, _ => new(() => TryStoreAsync(store, cancellationToken)))
                .Value.ConfigureAwait(false)
        );

        var views = await Task.WhenAll(plan.Cas.Select(ca => ViewAsync(new(plan, ca, store), cancellationToken)))
            .ConfigureAwait(false);
        var trial = trials.Create(state, store, views[0]);
        foreach (var view in views)
        {
            // A fallback's trouble does not stop the order.
            var seen = view.Findings.Concat(
                await new CaaCheck(resolvers.For(plan), plan, view)
                    .RunAsync(trial.TypeFor, cancellationToken)
                    .ConfigureAwait(false)
            );
            findings.AddRange(
                view == views[0]
                    ? seen
                    : seen.Select(f =>
                        f.Severity == FindingSeverity.Error
                            ? f with
                            {
                                Severity = FindingSeverity.Warning,
                                Message = $"For a fallback: {f.Message}",
                            }
                            : f
                    )
            );
        }

        // A trial needs the port as much as a real challenge does.
        using var batch = await hooks.EnterChallengesAsync(plan.Site, cancellationToken).ConfigureAwait(false);
        findings.AddRange(await trial.RunAsync(cancellationToken).ConfigureAwait(false));
    }

    private Task<CaInspection> ViewAsync(AccountScope scope, CancellationToken cancellationToken)
    {
        var ca = scope.Ca;
        var key = (
            scope.Store,
            scope.Id,
            ca.CaBundle,
            ca.AccountUrl,
            ca.Profile,
            ca.AgreeToTerms,
            ca.ExternalAccountBinding is null
        );
        return _cas.GetOrAdd(key, _ => new(() => inspections.Create(scope).LookAsync(cancellationToken))).Value;
    }

    private async Task<Findings> TryStoreAsync(StoreHandle store, CancellationToken cancellationToken)
    {
        var findings = new Findings(references);
        await findings
            .TryAsync(Topics.Store, async () =>
            {
                engineOptions.ThrowIfReadOnly();

                // Among the orders, where the sweeper clears it away should we die here.
                var id = new CertificateId(
                    $"check-{RandomNumberGenerator.GetHexString(16)}",
                    DomainName.Parse("check.invalid")
                );
                await journal.BeginAsync(store, id, cancellationToken).ConfigureAwait(false);
                await journal.CloseAsync(store, id).ConfigureAwait(false);
                findings.Add(
                    store.Records.AreShared
                        ? Finding.Ok(Topics.Store, $"{store.Plugin.Module} can be written.")
                        : Finding.Warning(
                            Topics.Store,
                            $"{store.Plugin.Module} keeps no working records, so no write was tried.",
                            "Try it with `certwright plugin test`."
                        )
                );
            })
            .ConfigureAwait(false);
        return findings;
    }
}
