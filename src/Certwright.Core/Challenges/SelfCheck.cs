using Certwright.Challenges.Probing;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Challenges;

/// <summary>Looks at a challenge response before the CA does.</summary>
internal sealed class SelfCheck(Prober prober, DnsResolvers resolvers, ChallengePublisher publisher, TimeProvider time)
{
    /// <summary>How long to look when the answer decides something.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(3);

    /// <summary>What is wrong, if anything.</summary>
    public async Task<SiteError?> LookAsync(
        Challenge challenge,
        SitePlan plan,
        CancellationToken cancellationToken,
        IReadOnlyList<string>? issuers = null
    )
    {
        var patience = plan.Settings.SelfCheck == SelfCheckMode.Require ? Patience : Glance;
        try
        {
            if (ChallengeKinds.IsDns(challenge.Type))
            {
                return await LookInDnsAsync(challenge, plan, patience, cancellationToken, issuers)
                    .ConfigureAwait(false);
            }

            return WhatTheCaWouldSee(
                await prober.ProbeAllAsync(plan, challenge, patience, cancellationToken).ConfigureAwait(false)
            );
        }
        catch (CertwrightException e)
        {
            return new(e.Message) { Remedy = e.Remedy };
        }
    }

    /// <summary>The same for a DNS type, after the wait for its propagation.</summary>
    /// <exception cref="CertwrightException">It could not be looked at.</exception>
    public async Task<SiteError?> LookInDnsAsync(
        Challenge challenge,
        SitePlan plan,
        TimeSpan patience,
        CancellationToken cancellationToken,
        IReadOnlyList<string>? issuers = null
    )
    {
        using var deadline = new CancellationTokenSource(patience, time);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        try
        {
            if (challenge.Type == ChallengeTypes.DnsPersist01)
            {
                return await LookForPersistentAsync(challenge, issuers ?? [], plan, linked.Token).ConfigureAwait(false);
            }

            // With the propagation check off, DNS as seen from here is not trusted, which leaves the provider's word.
            return plan.Settings.DnsPropagationCheck
                ? null
                : await ReadBackAsync(challenge, plan, linked.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new DnsLookupException(
                $"{challenge.RecordName} could not be read within {Durations.Format(patience)}."
            );
        }
    }

    // A CA passes over an address that it cannot reach, but believes the first that answers.
    private static SiteError? WhatTheCaWouldSee(IReadOnlyList<ProbeResult> probes)
    {
        var reached = probes.Where(probe => probe.Reached).ToList();
        return reached.Count == 0 ? probes[^1].Error : reached.Find(probe => probe.Problem is not null)?.Error;
    }

    private async Task<SiteError?> LookForPersistentAsync(
        Challenge challenge,
        IReadOnlyList<string> issuers,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        var found = await resolvers
            .For(plan)
            .ValuesAsync(challenge.RecordName!, RecordType.Txt, cancellationToken)
            .ConfigureAwait(false);
        var wanted = IssuerGrant.Parse(challenge.Value);
        var accepted = issuers.Select(issuer => wanted with { Issuer = DnsNames.Normalize(issuer) }).Prepend(wanted);
        if (found.Select(IssuerGrant.Parse).Any(grant => accepted.Any(one => grant.Persists(one, time.GetUtcNow()))))
        {
            return null;
        }

        var others = found.Count > 0 ? " What is there has expired, or is for another CA, account or policy." : "";
        return new($"This record is missing: {challenge.RecordName}. TXT \"{challenge.Value}\".{others}")
        {
            Remedy = "Publish it once; it serves every renewal.",
        };
    }

    private async Task<SiteError?> ReadBackAsync(
        Challenge challenge,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        if (
            await publisher.PluginForAsync(plan, challenge.Type, cancellationToken).ConfigureAwait(false)
            is not { Traits.CanRead: true } plugin
        )
        {
            return null;
        }

        var values = await plugin
            .CallAsync("read the challenge", token => plugin.Instance.GetAsync(challenge, token), cancellationToken)
            .ConfigureAwait(false);
        if (values.Contains(challenge.Value))
        {
            return null;
        }

        return new($"{plugin.Module} does not return the challenge that it set at {challenge.RecordName}.")
        {
            Remedy = "Try the plugin with `certwright plugin test`.",
        };
    }
}
