using System.Net;
using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Dns;

/// <summary>What dns-01 needs beyond a provider's API: where a record belongs, and when the world can see it.</summary>
internal sealed class DnsPublisher(EngineParts engine)
{
    private static readonly TimeSpan SystemResolversLife = TimeSpan.FromMinutes(1);

    private Tuple<IReadOnlyList<IPEndPoint>, long>? _system;

    public ZoneLists Zones { get; } = new(engine);

    /// <summary>Gives the machine's resolvers. With <see cref="NameServerPort"/>, it lets a whole DNS tree be run on loopback.</summary>
    public Func<IReadOnlyList<IPEndPoint>> SystemResolvers { get; set; } = DnsWire.SystemResolvers;

    public int NameServerPort { get; set; } = 53;

    public Resolver ResolverFor(SitePlan plan)
    {
        if (plan.Settings.DnsResolvers.Count > 0)
        {
            return new(plan.Settings.DnsResolvers, pinned: true, engine.Time);
        }

        if (_system is not { } known || engine.Time.GetElapsedTime(known.Item2) > SystemResolversLife)
        {
            _system = known = new(SystemResolvers(), engine.Time.GetTimestamp());
        }

        return new(known.Item1, pinned: false, engine.Time);
    }

    /// <summary>Gives the challenge with its final record name and its zone.</summary>
    public Task<Challenge> PlaceAsync(
        Challenge challenge,
        PluginHandle<IChallengeHandler> plugin,
        SitePlan plan,
        CancellationToken cancellationToken
    ) => new RecordPlacement(engine, plan, plugin, challenge).FindAsync(cancellationToken);

    /// <summary>Waits once for all of an order's DNS proofs; it ignores the others.</summary>
    /// <exception cref="ChallengeException">At the deadline the CA would not find one.</exception>
    public async Task WaitAsync(
        IReadOnlyList<PreparedChallenge> proofs,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        if (await FindLagAsync(proofs, plan, cancellationToken).ConfigureAwait(false) is not { } lag)
        {
            return;
        }

        if (lag.Stops(plan.Settings))
        {
            throw new ChallengeException($"The CA was not asked. {lag.Message}", proofs.First(IsWritten).Challenge.Type)
            {
                Remedy = PropagationLag.Remedy,
            };
        }

        engine.Events.Warn(plan.Site, $"{lag.Message} The CA may see more than we do, and is asked anyway.");
    }

    /// <summary>The same wait, which gives what was still wrong at its end.</summary>
    public async Task<PropagationLag?> FindLagAsync(
        IReadOnlyList<PreparedChallenge> proofs,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        var written = proofs.Where(IsWritten).ToList();
        if (written.Count == 0)
        {
            return null;
        }

        await Task.Delay(written.Max(proof => proof.Plugin!.Traits.PropagationDelay), engine.Time, cancellationToken)
            .ConfigureAwait(false);
        var timeout = plan.Settings.DnsPropagationTimeout
            ?? written.Max(proof => proof.Plugin!.Traits.PropagationTimeout);
        return
            plan.Settings.DnsPropagationCheck
            && await new Propagation(ResolverFor(plan), NameServerPort, engine.Time)
                .WaitAsync(written.Select(proof => proof.Challenge), timeout, cancellationToken)
                .ConfigureAwait(false)
                is { } lag
            ? lag with
            {
                Message = $"A DNS proof was not seen everywhere within {Durations.Format(timeout)}: {lag.Message}",
            }
            : null;
    }

    private static bool IsWritten(PreparedChallenge proof) =>
        proof.Plugin is not null && ChallengeSelector.IsDns(proof.Challenge.Type);
}
