using System.Net;
using Certwright.Gateway.Relays;
using Certwright.Gateway.Settings;
using Certwright.Gateway.Tunnels;
using Certwright.Gateway.Tunnels.Device;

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

    public Dictionary<IPEndPoint, IPortRoute> Ports { get; } = [];

    public TunnelServerSettings? TunnelServer { get; init; }

    public IReadOnlyList<TunnelTarget> Tunnels { get; init; } = [];

    public bool AnswersMdns { get; init; }

    public bool HasHosts => _hosts.Count > 0;

    /// <summary>The names and wildcards that have routes, which <c>*</c> and <c>www.*</c> are not.</summary>
    public IEnumerable<DomainName> Names => _hosts.Keys.Where(host => host[^1] != '*').Select(DomainName.Parse);

    /// <summary>Whether one of <see cref="Names"/> covers it.</summary>
    public bool HasRouteFor(DomainName name) =>
        _hosts.ContainsKey(name.Value) || (name.Wildname is { } wildcard && _hosts.ContainsKey(wildcard.Value));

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
