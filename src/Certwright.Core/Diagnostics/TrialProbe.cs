using Certwright.Challenges;
using Certwright.Challenges.Probing;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Diagnostics;

/// <summary>Looks for trial challenges that have been published, and says what came of each.</summary>
internal sealed class TrialProbe(
    Prober prober,
    PropagationCheck propagation,
    SelfCheck selfCheck,
    References references
)
{
    public async Task<IEnumerable<Finding>> LookAsync(
        SitePlan plan,
        IReadOnlyList<PreparedChallenge> trials,
        CancellationToken cancellationToken
    )
    {
        var findings = await Task.WhenAll(trials.Select(trial => LookAtOneAsync(plan, trial, cancellationToken)))
            .ConfigureAwait(false);
        return findings.SelectMany(each => each);
    }

    public static IEnumerable<Finding> Judge(IReadOnlyList<ProbeResult> probes, CaSettings ca)
    {
        yield return JudgeAddresses(probes, ca);

        // A CA passes over an address that it cannot reach, and this machine may lack a family that the CA has.
        var served = probes.Any(probe => probe.Problem is null);
        foreach (var probe in probes)
        {
            var challenge = probe.Challenge;
            yield return probe.Error switch
            {
                null => Finding.Ok(
                    Topics.Challenge,
                    $"A trial {challenge.Type} challenge for {challenge.Name} was answered by {probe.Endpoint}."
                ),
                var error when served && !probe.Reached => Finding.Warning(
                    Topics.Challenge,
                    error.Message,
                    error.Remedy
                ),
                var error => Finding.Error(Topics.Challenge, error.Message, error.Remedy),
            };
        }
    }

    private static Finding JudgeAddresses(IReadOnlyList<ProbeResult> probes, CaSettings ca)
    {
        var name = probes[0].Challenge.Name;
        if (ca.Directory.IsLocal)
        {
            return Finding.Ok(Topics.Address, $"The local CA looks for {name} at {probes[0].Endpoint}, without DNS.");
        }

        var addresses = string.Join(", ", probes.Select(probe => probe.Endpoint.Address));
        var anyIsPublic = probes.Any(probe => AddressScopes.Of(probe.Endpoint.Address) == AddressScope.Public);
        if (NameRules.IsPublic(ca) && !anyIsPublic)
        {
            return Finding.Warning(
                Topics.Address,
                $"From here {name} points at {addresses}, which a public CA cannot reach.",
                "Unless public DNS says otherwise, give it a public address, or use dns-01."
            );
        }

        return Finding.Ok(Topics.Address, $"{name} points at {addresses}.");
    }

    private async Task<Findings> LookAtOneAsync(
        SitePlan plan,
        PreparedChallenge trial,
        CancellationToken cancellationToken
    )
    {
        var findings = new Findings(references);
        var isDns = ChallengeKinds.IsDns(trial.Challenge.Type);
        await (
            isDns ? findings.TryAsync(Topics.Challenge, LookInDnsAsync) : findings.TryAsync(Topics.Address, FetchAsync)
        ).ConfigureAwait(false);
        return findings;

        async Task LookInDnsAsync() =>
            findings.Add(await JudgeDnsAsync(plan, trial, cancellationToken).ConfigureAwait(false));

        async Task FetchAsync()
        {
            var probes = await prober
                .ProbeAllAsync(plan, trial.Challenge, SelfCheck.Patience, cancellationToken)
                .ConfigureAwait(false);
            findings.AddRange(Judge(probes, plan.Settings));
        }
    }

    private async Task<Finding> JudgeDnsAsync(
        SitePlan plan,
        PreparedChallenge trial,
        CancellationToken cancellationToken
    )
    {
        var challenge = trial.Challenge;
        if (await propagation.FindLagAsync([trial], plan, cancellationToken).ConfigureAwait(false) is { } lag)
        {
            var severity = lag.Stops(plan.Settings) ? FindingSeverity.Error : FindingSeverity.Warning;
            return new(severity, Topics.Challenge, lag.Message) { Remedy = lag.Remedy };
        }

        if (
            await selfCheck
                .LookInDnsAsync(challenge, plan, SelfCheck.Patience, cancellationToken, trial.Issuers)
                .ConfigureAwait(false) is
            { } error
        )
        {
            return Finding.Error(Topics.Challenge, error.Message, error.Remedy);
        }

        if (trial.Plugin is null)
        {
            return Finding.Ok(
                Topics.Challenge,
                $"The {challenge.Type} record for {challenge.Name} is at {challenge.RecordName}."
            );
        }

        var reach = plan.Settings.DnsPropagationCheck
            ? ", and reached every name server."
            : ". No name server was asked, since dnsPropagationCheck is off.";
        return Finding.Ok(
            Topics.Challenge,
            $"A trial {challenge.Type} challenge for {challenge.Name} was set at {challenge.RecordName}{reach}"
        );
    }
}
