using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using Certwright.Accounts;
using Certwright.Certificates;
using Certwright.Issuance;
using Certwright.Storage;

namespace Certwright.Diagnostics;

/// <summary>One check or dry run. What sites share, a store or a CA, is looked at once.</summary>
internal sealed class SiteChecker(EngineParts engine)
{
    private readonly ConcurrentDictionary<StoreHandle, Lazy<Task<Findings>>> _stores = new();
    private readonly ConcurrentDictionary<object, Lazy<Task<CaInspection>>> _cas = new();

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

        var findings = new Findings(engine);
        await findings
            .TryAsync(Topics.Site, async () =>
            {
                await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false);
                var site = await engine.Sites.GetAsync(name, cancellationToken).ConfigureAwait(false);
                findings.Add(
                    site is null
                        ? Finding.Error(
                            Topics.Site,
                            $"No site holds {name}, so nothing would be ordered for it. The rest is checked with the defaults.",
                            $"Add one: `certwright add --subject {name}`."
                        )
                        : Finding.Ok(Topics.Site, $"The site {site.Subject} holds {name}.")
                );
                findings.AddProblems(
                    site is null ? await engine.Sites.GetProblemsAsync(cancellationToken).ConfigureAwait(false) : []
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
        var concurrency = (await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).Defaults.Concurrency;
        var sites = await engine
            .Sites.FindAsync(query, cancellationToken)
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, engine.Stopping);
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
            // A caller that leaves early must not leave trial proofs behind.
            await stop.CancelAsync().ConfigureAwait(false);
            await ((Task)Task.WhenAll(running)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<SiteCheck> ExamineAsync(Site site, CancellationToken cancellationToken)
    {
        var plan = (await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).PlanFor(site);
        var (findings, state) = (new Findings(engine), RenewalState.Of(plan));
        findings.AddProblems(engine.Validator.OfSite(plan));
        if (!findings.HasErrors)
        {
            findings.AddRange(site.Altnames.Select(name => NameRules.Objection(name, plan.Settings)).OfType<Finding>());
            await findings
                .TryAsync(Topics.Store, async () =>
                    state = await RenewalState.ReadAsync(engine, site, cancellationToken).ConfigureAwait(false)
                )
                .ConfigureAwait(false);
            await findings
                .TryAsync(Topics.Store, () => ExamineOrderAsync(state, findings, cancellationToken))
                .ConfigureAwait(false);
        }

        return new(site.Subject, state.IsDue(engine.Time.GetUtcNow()), [.. findings.Distinct()]);
    }

    private async Task ExamineOrderAsync(RenewalState state, Findings findings, CancellationToken cancellationToken)
    {
        var plan = state.Plan;
        if (state.Notes.LastError is { } last)
        {
            findings.Add(
                Finding.Warning(
                    Topics.Site,
                    $"The last try failed: {last.Message}",
                    $"Once that is mended, `certwright renew --subject {plan.Site.Subject}` tries at once."
                )
            );
        }

        if (plan.Settings is not { KeyFile: null, CsrFile: null })
        {
            OrderKey.For(engine, state, null);
        }

        var store = await engine.StoreProvider.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        findings.AddRange(
            await _stores
                .GetOrAdd(store, _ => new(() => TryStoreAsync(store, cancellationToken)))
                .Value.ConfigureAwait(false)
        );

        var views = await Task.WhenAll(plan.Cas.Select(ca => ViewAsync(new(plan, ca, store), cancellationToken)))
            .ConfigureAwait(false);
        var trial = new TrialChallenges(engine, state, store, views[0]);
        foreach (var view in views)
        {
            // A fallback's trouble does not stop the order.
            var seen = view.Findings.Concat(
                await new CaaCheck(engine, plan, view).RunAsync(trial.TypeFor, cancellationToken).ConfigureAwait(false)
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
        return _cas.GetOrAdd(key, _ => new(() => CaInspection.LookAsync(engine, scope, cancellationToken))).Value;
    }

    private async Task<Findings> TryStoreAsync(StoreHandle store, CancellationToken cancellationToken)
    {
        var findings = new Findings(engine);
        await findings
            .TryAsync(Topics.Store, async () =>
            {
                engine.ThrowIfReadOnly();

                // Among the orders, where the sweeper clears it away should we die here.
                var journal = new OrderJournal(
                    engine,
                    store,
                    new($"check-{RandomNumberGenerator.GetHexString(16)}", DomainName.Parse("check.invalid"))
                );
                engine.StoreProvider.Sealer.Seal("", "");
                await journal
                    .WriteAsync(new() { Started = engine.Time.GetUtcNow() }, cancellationToken)
                    .ConfigureAwait(false);
                await journal.CloseAsync().ConfigureAwait(false);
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
