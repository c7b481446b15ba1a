using System.Net;
using Certwright.Configuration;

namespace Certwright.Dns;

/// <summary>Gives the resolver that a site's DNS queries go through.</summary>
internal sealed class DnsResolvers(TimeProvider time)
{
    private const int OwnServersAsked = 2;
    private static readonly TimeSpan NameServerPatience = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan SystemResolversLife = TimeSpan.FromMinutes(1);

    private SystemServers? _system;

    /// <summary>
    /// Gives the machine's resolvers. With <see cref="NameServerPort"/>, a whole DNS tree can run on loopback.
    /// </summary>
    public Func<IReadOnlyList<IPEndPoint>> SystemResolvers { get; set; } = DnsWire.SystemResolvers;

    public int NameServerPort { get; set; } = 53;

    /// <summary>Asks one of <c>dnsResolvers</c>. A simulation of many names answers from memory.</summary>
    public DnsQuery Query { get; set; } = DnsWire.AskAsync;

    public Resolver For(SitePlan plan) =>
        plan.Settings.DnsResolvers.Count > 0
            ? new(plan.Settings.DnsResolvers, pinned: true, time) { Query = Query }
            : new(ReadSystem().Servers, pinned: false, time);

    /// <summary>
    /// Asks each name's own servers first, so that a cached "no such name" delays nobody. The machine's resolvers
    /// answer when those cannot be found or reached. With <c>dnsResolvers</c>, no other server is asked.
    /// </summary>
    public Resolver Authoritative(SitePlan plan)
    {
        if (plan.Settings.DnsResolvers.Count > 0)
        {
            return For(plan);
        }

        var system = ReadSystem();
        return new(system.Servers, pinned: false, time)
        {
            OwnServers = (name, token) => FindOwnServersAsync(system.NameServers, name, token),
        };
    }

    private SystemServers ReadSystem()
    {
        if (_system is not { } known || time.GetElapsedTime(known.ReadAt) > SystemResolversLife)
        {
            var servers = SystemResolvers();
            var nameServers = new NameServers(new(servers, pinned: false, time), NameServerPort);
            _system = known = new(servers, nameServers, time.GetTimestamp());
        }

        return known;
    }

    private async Task<IReadOnlyList<IPEndPoint>> FindOwnServersAsync(
        NameServers nameServers,
        string name,
        CancellationToken cancellationToken
    )
    {
        try
        {
            // A search that is too slow goes on, and serves the next query.
            var search = nameServers.OfAsync(name, CancellationToken.None);
            var found = await search.WaitAsync(NameServerPatience, time, cancellationToken).ConfigureAwait(false);

            // Many machines have no route over IPv6.
            return [.. found.OrderBy(server => server.AddressFamily).Take(OwnServersAsked)];
        }
        catch (Exception e) when (e is CertwrightException or TimeoutException)
        {
            return [];
        }
    }

    private sealed record SystemServers(IReadOnlyList<IPEndPoint> Servers, NameServers NameServers, long ReadAt);
}
