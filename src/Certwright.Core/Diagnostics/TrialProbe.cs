using Certwright.Challenges;
using Certwright.Challenges.Probing;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Diagnostics;

/// <summary>Looks for trial proofs that have been set, and says what came of each.</summary>
internal sealed class TrialProbe(EngineParts engine, SitePlan plan)
{
    public async Task<IEnumerable<Finding>> AtAsync(
        IReadOnlyList<PreparedChallenge> proofs,
        CancellationToken cancellationToken
    ) =>
        (
            await Task.WhenAll(
                    proofs.Select(async proof =>
                    {
                        var findings = new Findings(engine);
                        await (
                            ChallengeSelector.IsDns(proof.Challenge.Type)
                                ? findings.TryAsync(Topics.Proof, async () =>
                                    findings.Add(await InDnsAsync(proof, cancellationToken).ConfigureAwait(false))
                                )
                                : findings.TryAsync(Topics.Address, async () =>
                                    findings.AddRange(
                                        Judge(
                                            await ProbeResult
                                                .AllAsync(
                                                    engine,
                                                    plan,
                                                    proof.Challenge,
                                                    SelfCheck.Patience,
                                                    cancellationToken
                                                )
                                                .ConfigureAwait(false),
                                            plan.Settings
                                        )
                                    )
                                )
                        ).ConfigureAwait(false);
                        return findings;
                    })
                )
                .ConfigureAwait(false)
        ).SelectMany(findings => findings);

    public static IEnumerable<Finding> Judge(IReadOnlyList<ProbeResult> probes, CaSettings ca)
    {
        var (name, addresses) = (
            probes[0].Challenge.Name,
            string.Join(", ", probes.Select(probe => probe.Endpoint.Address))
        );
        yield return ca.Directory.IsLocal
            ? Finding.Ok(Topics.Address, $"The local CA looks for {name} at {probes[0].Endpoint}, without DNS.")
        : NameRules.IsPublic(ca) && probes.All(probe => AddressScopes.Of(probe.Endpoint.Address) != AddressScope.Public)
            ? Finding.Warning(
                Topics.Address,
                $"From here {name} points at {addresses}, which a public CA cannot reach.",
                "Unless public DNS says otherwise, give it a public address, or use dns-01."
            )
        : Finding.Ok(Topics.Address, $"{name} points at {addresses}.");

        // A CA passes over an address that it cannot reach, and this machine may lack a family that the CA has.
        var served = probes.Any(probe => probe.Problem is null);
        foreach (var probe in probes)
        {
            yield return probe.Error is not { } error
                ? Finding.Ok(
                    Topics.Proof,
                    $"A trial {probe.Challenge.Type} proof for {name} came from {probe.Endpoint}."
                )
            : served && !probe.Reached ? Finding.Warning(Topics.Proof, error.Message, error.Remedy)
            : Finding.Error(Topics.Proof, error.Message, error.Remedy);
        }
    }

    private async Task<Finding> InDnsAsync(PreparedChallenge proof, CancellationToken cancellationToken)
    {
        var challenge = proof.Challenge;
        if (await engine.Dns.FindLagAsync([proof], plan, cancellationToken).ConfigureAwait(false) is { } lag)
        {
            return lag.Stops(plan.Settings)
                ? Finding.Error(Topics.Proof, lag.Message, PropagationLag.Remedy)
                : Finding.Warning(Topics.Proof, lag.Message, PropagationLag.Remedy);
        }

        return await engine
                .SelfCheck.LookInDnsAsync(challenge, plan, SelfCheck.Patience, cancellationToken)
                .ConfigureAwait(false)
                is { } error
                ? Finding.Error(Topics.Proof, error.Message, error.Remedy)
            : proof.Plugin is null
                ? Finding.Ok(
                    Topics.Proof,
                    $"The {challenge.Type} record for {challenge.Name} is at {challenge.RecordName}."
                )
            : Finding.Ok(
                Topics.Proof,
                $"A trial {challenge.Type} proof for {challenge.Name} was set at {challenge.RecordName}"
                    + (
                        plan.Settings.DnsPropagationCheck
                            ? ", and reached every name server."
                            : ". No name server was asked, since dnsPropagationCheck is off."
                    )
            );
    }
}
