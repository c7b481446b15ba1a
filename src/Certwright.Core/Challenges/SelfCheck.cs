using Certwright.Challenges.Probing;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Challenges;

/// <summary>Looks at a proof before the CA does.</summary>
internal sealed class SelfCheck(EngineParts engine)
{
    /// <summary>How long to look when the answer decides something.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(3);

    /// <summary>Null when the proof is in place.</summary>
    public async Task<SiteError?> LookAsync(Challenge challenge, SitePlan plan, CancellationToken cancellationToken)
    {
        var patience = plan.Settings.SelfCheck == SelfCheckMode.Require ? Patience : Glance;
        try
        {
            if (ChallengeSelector.IsDns(challenge.Type))
            {
                return await LookInDnsAsync(challenge, plan, patience, cancellationToken).ConfigureAwait(false);
            }

            // A CA passes over an address that it cannot reach, but believes the first that answers.
            var probes = await ProbeResult
                .AllAsync(engine, plan, challenge, patience, cancellationToken)
                .ConfigureAwait(false);
            return probes.Any(probe => probe.Reached)
                ? probes.FirstOrDefault(probe => probe is { Reached: true, Problem: not null })?.Error
                : probes[^1].Error;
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
        CancellationToken cancellationToken
    )
    {
        using var deadline = new CancellationTokenSource(patience, engine.Time);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        try
        {
            return challenge.Type == ChallengeTypes.DnsPersist01
                    ? await LookForPersistentAsync(challenge, plan, linked.Token).ConfigureAwait(false)
                : plan.Settings.DnsPropagationCheck ? null
                : await ReadBackAsync(challenge, plan, linked.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new DnsLookupException(
                $"{challenge.RecordName} could not be read within {Durations.Format(patience)}."
            );
        }
    }

    private async Task<SiteError?> LookForPersistentAsync(
        Challenge challenge,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        var found = await engine
            .Dns.ResolverFor(plan)
            .ValuesAsync(challenge.RecordName!, RecordType.Txt, cancellationToken)
            .ConfigureAwait(false);
        var wanted = IssuerGrant.Parse(challenge.Value);
        var record = $"{challenge.RecordName}. TXT \"{challenge.Value}\"";
        return found.Any(value => IssuerGrant.Parse(value).Persists(wanted, engine.Time.GetUtcNow()))
            ? null
            : new(
                $"This record is missing: {record}.{(found.Count > 0 ? " What is there has expired, or is for another CA, account or policy." : "")}"
            )
            {
                Remedy = "Publish it once; it serves every renewal.",
            };
    }

    // With the propagation check off, DNS as seen from here is not to be trusted, which leaves the provider's word.
    private async Task<SiteError?> ReadBackAsync(
        Challenge challenge,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        var plugin = await engine
            .Plugins.GetAsync<IChallengeHandler>(
                new ChallengeSelector(engine, plan).ModuleFor(challenge.Type)!,
                PluginKind.Dns01,
                cancellationToken
            )
            .ConfigureAwait(false);
        return
            !plugin.Traits.CanRead
            || (
                await plugin
                    .CallAsync("read the proof", token => plugin.Instance.GetAsync(challenge, token), cancellationToken)
                    .ConfigureAwait(false)
            ).Contains(challenge.Value)
            ? null
            : new($"{plugin.Module} does not give back the proof that it set at {challenge.RecordName}.")
            {
                Remedy = "Try the plugin with `certwright plugin test`.",
            };
    }
}
