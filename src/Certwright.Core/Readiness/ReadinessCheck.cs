using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Readiness;

/// <summary>Tells whether an order for a site would pass, without the CA. Call it under the site's lease.</summary>
internal sealed class ReadinessCheck(
    ChallengeSelector selector,
    ChallengePublisher publisher,
    TrafficLook traffic,
    DelegationLook delegations,
    CaaLook caa,
    TimeProvider time
)
{
    private const int NamesAtOnce = 8;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    /// <exception cref="ConfigException">A name has no challenge, or a plugin's options are wrong.</exception>
    public async Task<SiteLook> LookAsync(SitePlan plan, LookContext context, CancellationToken cancellationToken)
    {
        List<NameLook> looks = [];
        foreach (var names in plan.Site.Altnames.Chunk(NamesAtOnce))
        {
            looks.AddRange(
                await Task.WhenAll(names.Select(name => LookAtAsync(plan, name, context, cancellationToken)))
                    .ConfigureAwait(false)
            );
        }

        return new(looks);
    }

    /// <summary>The first type that works wins.</summary>
    private async Task<NameLook> LookAtAsync(
        SitePlan plan,
        DomainName name,
        LookContext context,
        CancellationToken cancellationToken
    )
    {
        Dictionary<string, NameLook> looks = [];
        NameLook? byTraffic = null;
        foreach (var type in TypesToTry(plan, name, context))
        {
            // The other port of a name that has no address is no better.
            var isDns = ChallengeKinds.IsDns(type);
            var look =
                !isDns && byTraffic is { Obstacle: Obstacle.NoAddress or Obstacle.DnsFailure }
                    ? byTraffic
                    : await TryTypeAsync(plan, new(name, type, byTraffic?.Pointing), context, cancellationToken)
                        .ConfigureAwait(false);
            if (look is { Reach: Reach.Ready, Type: not null })
            {
                var objection = await caa.FindObjectionAsync(plan, name, type, cancellationToken).ConfigureAwait(false);
                return objection is null ? look : look with { Reach = Reach.Blocked, Problem = objection };
            }

            looks[type] = look;
            byTraffic = isDns ? byTraffic : look;
        }

        if (looks.Count == 0)
        {
            return NameLook.Ready(name, type: null);
        }

        var verdict = TypeVerdict.Of(looks[selector.UsualTypeFor(plan, name)], looks.Values, context);
        return await traffic.ExplainAsync(plan, verdict, cancellationToken).ConfigureAwait(false);
    }

    private IReadOnlyList<string> TypesToTry(SitePlan plan, DomainName name, LookContext context)
    {
        try
        {
            return selector.TypesFor(plan, name, context.FailedType);
        }
        catch (ConfigException) when (plan.Issue == IssueMode.Never)
        {
            // A site that orders nothing needs no challenge.
            return [];
        }
    }

    private async Task<NameLook> TryTypeAsync(
        SitePlan plan,
        Question question,
        LookContext context,
        CancellationToken cancellationToken
    )
    {
        var (name, type, pointing) = question;

        // A plugin that waits for a person, or holds one value at a time, is left to real orders.
        var handle = await publisher.PluginForAsync(plan, type, cancellationToken).ConfigureAwait(false);
        var isDns = ChallengeKinds.IsDns(type);
        if (handle is null || handle.Traits.CallTimeout is not null || (handle.Traits.OneAtATime && !isDns))
        {
            return NameLook.Ready(name, type: null);
        }

        using var deadline = new CancellationTokenSource(Patience, time);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        try
        {
            var plugin = new TrialPlugin(type, handle);
            var looking = isDns
                ? delegations.LookAsync(plan, name, plugin, context, linked.Token)
                : traffic.LookAsync(plan, name, new(plugin, pointing), context, linked.Token);
            return await looking.ConfigureAwait(false);
        }
        catch (Exception e) when (e is PluginException or SealException)
        {
            // The order meets the same trouble, and reports it. But it is no sign that a site which left is back.
            return NameLook.Unreachable(name, context.Before?.Moved == true ? Reach.Unknown : Reach.Unconfirmed);
        }
        catch (Exception e) when (e is CertwrightException or OperationCanceledException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            return NameLook.DnsFailure(name) with
            {
                Awaited = isDns ? [] : [DnsFact.Unanswered(name.Value, RecordType.A)],
            };
        }
    }

    private sealed record Question(DomainName Name, string Type, Pointing? Pointing);
}
