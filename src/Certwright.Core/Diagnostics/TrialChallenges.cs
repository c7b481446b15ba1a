using System.Buffers.Text;
using System.Security.Cryptography;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Issuance;
using Certwright.Storage;

namespace Certwright.Diagnostics;

/// <summary>
/// Sets a trial challenge for each of a site's names through its real plugin, looks for it as the CA would, and removes
/// it.
/// </summary>
internal sealed class TrialChallenges(
    ChallengeSelector selector,
    ChallengePublisher publisher,
    TrialProbe probe,
    OrderJournal journal,
    CertwrightOptions engineOptions,
    References references,
    TimeProvider time,
    RenewalState state,
    StoreHandle store,
    CaInspection view
)
{
    private readonly Findings _findings = new(references);

    /// <summary>The type that the next order would try.</summary>
    public string TypeFor(DomainName name) => selector.TypesFor(state.Plan, name, state.Notes.FailedType)[0];

    public async Task<Findings> RunAsync(CancellationToken cancellationToken)
    {
        var trials = new List<PreparedChallenge>();
        foreach (var name in engineOptions.ReadOnly ? [] : state.Site.Altnames)
        {
            await _findings
                .TryAsync(Topics.Challenge, async () =>
                {
                    if (Make(name) is { } challenge)
                    {
                        var trial = await publisher
                            .PrepareAsync(state.Plan, challenge, cancellationToken)
                            .ConfigureAwait(false);
                        trials.Add(trial with { Issuers = view.Identities });
                    }
                })
                .ConfigureAwait(false);
        }

        await _findings.TryAsync(Topics.Challenge, () => TryAllAsync(trials, cancellationToken)).ConfigureAwait(false);
        return _findings;
    }

    private static string RandomToken() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    private Challenge? Make(DomainName name)
    {
        var (type, token) = (TypeFor(name), RandomToken());
        if (type is ChallengeTypes.DnsAccount01 or ChallengeTypes.DnsPersist01 && view.AccountUrl is null)
        {
            var severity = type == ChallengeTypes.DnsPersist01 ? FindingSeverity.Error : FindingSeverity.Warning;
            _findings.Add(
                new(
                    severity,
                    Topics.Challenge,
                    $"The {type} record of {name} depends on the account, and there is none yet."
                )
                {
                    Remedy = "Run `certwright account create`, then `certwright dns records`.",
                }
            );
            return null;
        }

        if (type != ChallengeTypes.DnsPersist01)
        {
            // The real thumbprint, since a stateless web server answers with that one.
            return ChallengeFactory.Make(
                name,
                type,
                token,
                $"{token}.{view.Thumbprint ?? RandomToken()}",
                view.AccountUrl
            );
        }

        if (view.Identities is not [var issuer, ..])
        {
            _findings.Add(
                Finding.Warning(
                    Topics.Challenge,
                    $"The CA does not say which issuer the {type} record of {name} must name, so it was not checked.",
                    "See the CA's documentation."
                )
            );
            return null;
        }

        return new()
        {
            Type = type,
            Name = name,
            Token = "",
            RecordName = DnsProofs.DnsPersist01Name(name.Value),
            Value = DnsProofs.DnsPersist01Value(issuer, view.AccountUrl!, name.IsWildcard),
        };
    }

    private async Task TryAllAsync(List<PreparedChallenge> trials, CancellationToken cancellationToken)
    {
        // DNS records outlast a crash, so they are journaled first, as an order's are.
        // The lease keeps the sweeper off them meanwhile.
        var lasting = trials.Exists(trial => trial is { Plugin: not null, Challenge.RecordName: not null });
        var leaseName = StoredNames.SiteLease(state.Site.Subject);
        await using var lease = lasting
            ? await store.Leases.TakeAsync(leaseName, cancellationToken).ConfigureAwait(false)
            : null;
        foreach (var trial in trials.Where(trial => trial.NeedsPluginAlone))
        {
            await using var reservation = await publisher.ReserveAsync(trial, cancellationToken).ConfigureAwait(false);
            await TryAsync([trial], lasting, cancellationToken).ConfigureAwait(false);
        }

        await TryAsync(trials.FindAll(trial => !trial.NeedsPluginAlone), lasting, cancellationToken)
            .ConfigureAwait(false);
    }

    private async Task TryAsync(List<PreparedChallenge> trials, bool lasting, CancellationToken cancellationToken)
    {
        var journaled = lasting && trials.Count > 0;
        var id = new CertificateId($"trial-{RandomNumberGenerator.GetHexString(16)}", state.Site.Subject);
        if (journaled)
        {
            var record = new PendingOrder
            {
                Started = time.GetUtcNow(),
                Challenges = PreparedChallenge.ToPublished(trials),
            };
            await OrderJournal.WriteAsync(store, id, record, cancellationToken).ConfigureAwait(false);
        }

        // Once cancelled, a write under way and the removals get a while to finish.
        using var grace = new GracePeriod(time, cancellationToken);
        var set = new List<PreparedChallenge>();
        try
        {
            foreach (var trial in trials)
            {
                cancellationToken.ThrowIfCancellationRequested();
                if (
                    await _findings
                        .TryAsync(Topics.Challenge, () => publisher.SetAsync(trial, grace.Token))
                        .ConfigureAwait(false)
                )
                {
                    set.Add(trial);
                }
            }

            _findings.AddRange(await probe.LookAsync(state.Plan, set, cancellationToken).ConfigureAwait(false));
        }
        finally
        {
            var leftovers = await publisher.RemoveAsync(state.Plan, trials, grace.Token).ConfigureAwait(false);

            // A plugin that could not write has its error already, and no right to delete is at fault.
            var published = leftovers.Where(leftover => set.Exists(trial => trial.Challenge == leftover.Challenge));
            _findings.AddRange(published.Select(NotRemoved));
            if (journaled && leftovers.Count == 0)
            {
                await journal.CloseAsync(store, id).ConfigureAwait(false);
            }
        }
    }

    private static Finding NotRemoved(PublishedChallenge leftover)
    {
        var place = leftover.Challenge.RecordName ?? leftover.Challenge.Token;
        return Finding.Warning(
            Topics.Challenge,
            $"{leftover.Module} could not remove the trial challenge at {place}.",
            "Check that the plugin may delete as well as write."
        );
    }
}
