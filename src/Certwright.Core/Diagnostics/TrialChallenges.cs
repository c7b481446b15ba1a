using System.Buffers.Text;
using System.Security.Cryptography;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Challenges;
using Certwright.Issuance;
using Certwright.Storage;

namespace Certwright.Diagnostics;

/// <summary>Sets a made-up proof for each of a site's names through its real plugin, looks for it as the CA would, and removes it.</summary>
internal sealed class TrialChallenges(EngineParts engine, RenewalState state, StoreHandle store, CaInspection view)
{
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(5);

    private readonly ChallengeSelector _choice = new(engine, state.Plan);
    private readonly ChallengePublisher _writer = new(engine, state.Plan);
    private readonly TrialProbe _look = new(engine, state.Plan);
    private readonly Findings _findings = new(engine);

    /// <summary>The type that the next order would try.</summary>
    public string TypeFor(DomainName name) => _choice.TypesFor(name, state.Notes.FailedType)[0];

    public async Task<Findings> RunAsync(CancellationToken cancellationToken)
    {
        var proofs = new List<PreparedChallenge>();
        foreach (var name in engine.Options.ReadOnly ? [] : state.Site.Altnames)
        {
            await _findings
                .TryAsync(Topics.Proof, async () =>
                {
                    if (Make(name) is { } challenge)
                    {
                        proofs.Add(await _writer.PrepareAsync(challenge, cancellationToken).ConfigureAwait(false));
                    }
                })
                .ConfigureAwait(false);
        }

        await _findings.TryAsync(Topics.Proof, () => TryAllAsync(proofs, cancellationToken)).ConfigureAwait(false);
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
                    Topics.Proof,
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
                    Topics.Proof,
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

    private async Task TryAllAsync(List<PreparedChallenge> proofs, CancellationToken cancellationToken)
    {
        // DNS records outlast a crash, so they are written down first, as an order's are. The lease keeps the sweeper off them until then.
        var lasting = proofs.Exists(proof => proof is { Plugin: not null, Challenge.RecordName: not null });
        await using var site = lasting
            ? await store
                .Leases.TakeAsync(StoredNames.SiteLease(state.Site.Subject), cancellationToken)
                .ConfigureAwait(false)
            : null;
        var alone = proofs.ToLookup(proof => proof.Plugin?.Traits.OneAtATime == true);
        foreach (var proof in alone[true])
        {
            await using var hold = await _writer.ReserveAsync(proof.Plugin!, cancellationToken).ConfigureAwait(false);
            await TryAsync([proof], lasting, cancellationToken).ConfigureAwait(false);
        }

        await TryAsync([.. alone[false]], lasting, cancellationToken).ConfigureAwait(false);
    }

    private async Task TryAsync(List<PreparedChallenge> proofs, bool lasting, CancellationToken cancellationToken)
    {
        var journal =
            lasting && proofs.Count > 0
                ? new OrderJournal(
                    engine,
                    store,
                    new($"trial-{RandomNumberGenerator.GetHexString(16)}", state.Site.Subject)
                )
                : null;
        List<PublishedChallenge> planned =
        [
            .. proofs
                .Where(proof => proof.Plugin is not null)
                .Select(proof => new PublishedChallenge(proof.Plugin!.Module, proof.Challenge)),
        ];
        await (
            journal?.WriteAsync(new() { Started = engine.Time.GetUtcNow(), Proofs = planned }, cancellationToken)
            ?? Task.CompletedTask
        ).ConfigureAwait(false);

        // Once cancelled, a write under way and the removals get a while to finish.
        using var grace = new CancellationTokenSource(Timeout.InfiniteTimeSpan, engine.Time);
        using var registration = cancellationToken.Register(() => grace.CancelAfter(StopPatience));
        try
        {
            var set = new List<PreparedChallenge>();
            foreach (var proof in proofs)
            {
                cancellationToken.ThrowIfCancellationRequested();
                set.AddRange(
                    await _findings
                        .TryAsync(Topics.Proof, () => _writer.SetAsync(proof, grace.Token))
                        .ConfigureAwait(false)
                        ? [proof]
                        : []
                );
            }

            _findings.AddRange(await _look.AtAsync(set, cancellationToken).ConfigureAwait(false));
        }
        finally
        {
            var left = await _writer.RemoveAsync(proofs, grace.Token).ConfigureAwait(false);
            _findings.AddRange(
                left.Select(proof =>
                    Finding.Warning(
                        Topics.Proof,
                        $"{proof.Module} could not remove the trial proof at {proof.Challenge.RecordName ?? proof.Challenge.Token}.",
                        "Check that the plugin may delete as well as write."
                    )
                )
            );
            await (left.Count == 0 && journal is not null ? journal.CloseAsync() : Task.CompletedTask).ConfigureAwait(
                false
            );
        }
    }
}
