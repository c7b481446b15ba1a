using System.Net;
using Certwright.Configuration;

namespace Certwright.Dns;

/// <summary>Gives the resolver that a site's DNS queries go through.</summary>
internal sealed class DnsResolvers(TimeProvider time)
{
    private static readonly TimeSpan SystemResolversLife = TimeSpan.FromMinutes(1);

    private SystemServers? _system;

    /// <summary>
    /// Gives the machine's resolvers. With <see cref="NameServerPort"/>, a whole DNS tree can run on loopback.
    /// </summary>
    public Func<IReadOnlyList<IPEndPoint>> SystemResolvers { get; set; } = DnsWire.SystemResolvers;

    public int NameServerPort { get; set; } = 53;

    public Resolver For(SitePlan plan)
    {
        if (plan.Settings.DnsResolvers.Count > 0)
        {
            return new(plan.Settings.DnsResolvers, pinned: true, time);
        }

        if (_system is not { } known || time.GetElapsedTime(known.ReadAt) > SystemResolversLife)
        {
            _system = known = new(SystemResolvers(), time.GetTimestamp());
        }

        return new(known.Servers, pinned: false, time);
    }

    private sealed record SystemServers(IReadOnlyList<IPEndPoint> Servers, long ReadAt);
}
