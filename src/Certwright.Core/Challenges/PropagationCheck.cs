using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Events;

namespace Certwright.Challenges;

/// <summary>Waits once for all of an order's DNS records to be seen. It ignores the other challenges.</summary>
internal sealed class PropagationCheck(DnsResolvers resolvers, EventBus events, TimeProvider time)
{
    /// <exception cref="ChallengeException">At the deadline the CA would not find a record.</exception>
    public async Task WaitAsync(
        IReadOnlyList<PreparedChallenge> challenges,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        if (await FindLagAsync(challenges, plan, cancellationToken).ConfigureAwait(false) is not { } lag)
        {
            return;
        }

        if (lag.Stops(plan.Settings))
        {
            var type = WrittenRecords(challenges).First().Challenge.Type;
            throw new ChallengeException($"The CA was not asked. {lag.Message}", type) { Remedy = lag.Remedy };
        }

        events.Warn(plan.Site, $"{lag.Message} The CA may see more than we do, and is asked anyway.");
    }

    /// <summary>The same wait, which gives what was still wrong at its end, if anything.</summary>
    public async Task<PropagationLag?> FindLagAsync(
        IReadOnlyList<PreparedChallenge> challenges,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        var written = WrittenRecords(challenges).ToList();
        if (written.Count == 0)
        {
            return null;
        }

        await Task.Delay(written.Max(record => record.Traits.PropagationDelay), time, cancellationToken)
            .ConfigureAwait(false);
        if (!plan.Settings.DnsPropagationCheck)
        {
            return null;
        }

        var timeout = plan.Settings.DnsPropagationTimeout ?? written.Max(record => record.Traits.PropagationTimeout);
        var propagation = new Propagation(resolvers.For(plan), resolvers.NameServerPort, time);
        var lag = await propagation
            .WaitAsync(written.Select(record => record.Challenge), timeout, cancellationToken)
            .ConfigureAwait(false);
        if (lag is null)
        {
            return null;
        }

        return lag with
        {
            Message = $"A challenge was not on every name server after {Durations.Format(timeout)}: {lag.Message}",
        };
    }

    private static IEnumerable<(Challenge Challenge, ChallengeTraits Traits)> WrittenRecords(
        IEnumerable<PreparedChallenge> challenges
    )
    {
        foreach (var (challenge, plugin) in challenges)
        {
            if (plugin is not null && ChallengeKinds.IsDns(challenge.Type))
            {
                yield return (challenge, plugin.Traits);
            }
        }
    }
}
