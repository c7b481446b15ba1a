using System.Net;
using Certwright.Gateway.Relays;
using Certwright.Gateway.Settings;

namespace Certwright.Gateway.Routing;

/// <summary>
/// All routes of one config. Once in force it never changes, so that a request or connection sees one config to its
/// end.
/// </summary>
internal sealed class RouteTable(GatewaySettings settings, TrustedProxies proxies)
{
    private readonly Dictionary<string, HostRoutes> _hosts = new(StringComparer.Ordinal);

    public GatewaySettings Settings => settings;

    public TrustedProxies Proxies => proxies;

    public Dictionary<IPEndPoint, Backend> Ports { get; } = [];

    public bool HasHosts => _hosts.Count > 0;

    public HostRoutes For(string pattern)
    {
        _hosts.TryAdd(pattern, new());
        return _hosts[pattern];
    }

    /// <summary>
    /// Only the most specific pattern counts, so that one name of a passed-through wildcard can be served here.
    /// </summary>
    public Backend? FindPassthrough(DomainName? name) => Matching(name).FirstOrDefault()?.Passthrough;

    /// <summary>A path that a name's own routes do not take goes on to its wildcards'.</summary>
    public PathRoute? Find(DomainName name, RequestPath path) =>
        Matching(name).Select(routes => routes.Find(path)).FirstOrDefault(route => route is not null);

    private IEnumerable<HostRoutes> Matching(DomainName? name) =>
        HostPattern.Matching(name).Select(_hosts.GetValueOrDefault).OfType<HostRoutes>();
}
