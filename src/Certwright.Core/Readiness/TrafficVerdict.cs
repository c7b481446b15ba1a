using Certwright.Challenges.Probing;
using Certwright.Dns;

namespace Certwright.Readiness;

/// <summary>Says what it means that a trial challenge did or did not arrive through a name's addresses.</summary>
internal static class TrafficVerdict
{
    private static readonly string[] CdnZones =
    [
        "cloudflare.net",
        "cloudfront.net",
        "fastly.net",
        "akamaiedge.net",
        "edgekey.net",
        "edgesuite.net",
        "azurefd.net",
        "azureedge.net",
        "b-cdn.net",
        "incapdns.net",
    ];

    /// <summary>A CA passes over an address that it cannot reach, but believes the first that answers.</summary>
    public static bool Passes(IReadOnlyList<ProbeResult> probes) =>
        probes.Any(probe => probe.Reached) && probes.All(probe => !probe.Reached || probe.Problem is null);

    /// <summary>
    /// A dead address beside ours may be the one that the CA tries, and it loses visitors either way.
    /// </summary>
    public static bool HasDeadStray(Pointing pointing, Edge edge, IReadOnlyList<ProbeResult> probes) =>
        !edge.IsReachedBy(pointing)
        && pointing.Addresses.Any(edge.Addresses.Contains)
        && probes.Any(probe => !probe.Reached && !edge.Addresses.Contains(probe.Endpoint.Address));

    /// <summary>For a name that has addresses, and whose trial failed or could not be published.</summary>
    public static NameLook OfFailure(
        DomainName name,
        Pointing pointing,
        Edge edge,
        IReadOnlyList<ProbeResult> probes,
        LookContext context
    )
    {
        var unconfirmed = NameLook.Unreachable(name, Reach.Unconfirmed);
        if (edge.IsReachedBy(pointing))
        {
            return unconfirmed;
        }

        var working = probes.Where(probe => probe.Problem is null).Select(probe => probe.Endpoint.Address);
        var stray = pointing.Addresses.Except(edge.Addresses).Except(working).ToList();
        if (stray.Count > 0 && stray.Count < pointing.Addresses.Count)
        {
            return new(name, Reach.Blocked, LookProblems.StrayAddresses(name, stray)) { Awaited = pointing.Facts };
        }

        // With nothing to tell our addresses from others', a site that was served may only be hidden from us.
        var isAtHome = pointing.Addresses.Any(context.WasAt);
        var knowsOurAddresses = edge.IsKnown || context.Before?.Home is not null;
        var cannotTell = !knowsOurAddresses && (context.HasCertificate || probes.Count == 0);
        if (stray.Count == 0 || cannotTell || (isAtHome && !edge.IsKnown))
        {
            return unconfirmed;
        }

        // A CDN that is down, or that cannot reach us, has not taken the name away.
        var isSilentAtHome = isAtHome && !probes.Any(probe => probe.Reached);
        var isServerError = context.HasCertificate && probes.Any(probe => probe.Reply?.Status >= 500);
        if (probes.Count == 0 || isSilentAtHome || isServerError)
        {
            return unconfirmed with { Reach = Reach.Unknown };
        }

        if (IsBehindCdn(pointing, probes))
        {
            return new(name, Reach.Away, LookProblems.CdnInFront(name, edge)) { Obstacle = Obstacle.Proxy };
        }

        return new(name, Reach.Away, LookProblems.PointsElsewhere(name, pointing, edge))
        {
            Obstacle = probes.Any(probe => probe.Reached) ? Obstacle.OtherServer : Obstacle.Silence,
            Awaited = pointing.Facts,
        };
    }

    /// <summary>
    /// For a trial that arrived neither through the name nor at our public addresses, which is usual behind NAT.
    /// </summary>
    public static bool MayBeOurOutage(
        Pointing pointing,
        IReadOnlyList<ProbeResult> atName,
        IReadOnlyList<ProbeResult> atEdge,
        LookContext context
    )
    {
        // Only the CA can tell a dead address from a blocked way out.
        var mayBeBlocked = !atName.Any(probe => probe.Reached);

        // A proxy passes on our own balancer's wrong answer. Behind NAT, a check that once passed went through one.
        var mayBeRelayed = IsBehindCdn(pointing, atName) || context.HomeAddresses.Count > 0;

        // Any other server may be a proxy too. A move undoes itself, and a removal does not.
        var needsCaRefusal = mayBeBlocked || mayBeRelayed || context.DecidesRemoval;

        // Where the check has never passed, the wrong answer may be a router's, which visitors do not get.
        var isOurDoorBroken = context.Before?.Home is not null && atEdge.Any(probe => probe.Reached);
        return (needsCaRefusal && !context.HasLapsed) || isOurDoorBroken;
    }

    private static bool IsBehindCdn(Pointing pointing, IReadOnlyList<ProbeResult> probes) =>
        probes.Any(probe => probe.Reply?.IsFromProxy == true)
        || pointing.Aliases.Any(alias => CdnZones.Any(zone => DnsNames.IsIn(alias, zone)));
}
