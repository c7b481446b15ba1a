using Certwright.Challenges;
using Certwright.Configuration;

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

    /// <summary>The first type that works wins. When none does, the name's usual type says why.</summary>
    private async Task<NameLook> LookAtAsync(
        SitePlan plan,
        DomainName name,
        LookContext context,
        CancellationToken cancellationToken
    )
    {
        var usualType = selector.UsualTypeFor(plan, name);
        NameLook? ofUsualType = null;
        foreach (var type in selector.TypesFor(plan, name, context.FailedType))
        {
            var look = await TryTypeAsync(plan, name, type, context, cancellationToken).ConfigureAwait(false);
            if (look is { Reach: Reach.Ready, Type: not null })
            {
                var objection = await caa.FindObjectionAsync(plan, name, type, cancellationToken).ConfigureAwait(false);
                return objection is null ? look : look with { Reach = Reach.Blocked, Problem = objection };
            }

            ofUsualType = type == usualType ? look : ofUsualType;

            // The other port of a name that has no address is no better.
            var hasNoAddress = look is { Reach: Reach.Away, Addresses.Count: 0 } && !ChallengeKinds.IsDns(type);
            if (hasNoAddress && !selector.TypesFor(plan, name).Any(ChallengeKinds.IsDns))
            {
                return look;
            }
        }

        return ofUsualType!;
    }

    private async Task<NameLook> TryTypeAsync(
        SitePlan plan,
        DomainName name,
        string type,
        LookContext context,
        CancellationToken cancellationToken
    )
    {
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
            return isDns
                ? await delegations.LookAsync(plan, name, plugin, context, linked.Token).ConfigureAwait(false)
                : await traffic.LookAsync(plan, name, plugin, context, linked.Token).ConfigureAwait(false);
        }
        catch (Exception e) when (e is PluginException or SealException)
        {
            // The order meets the same trouble, and reports it.
            return new(name, Reach.Unconfirmed, LookProblems.Unreachable(name));
        }
        catch (Exception e) when (e is CertwrightException or OperationCanceledException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            return new(name, Reach.Unknown, LookProblems.DnsFailure(name.Value));
        }
    }
}
