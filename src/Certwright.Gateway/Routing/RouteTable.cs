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
    private static readonly PathPattern Everything = PathPattern.Parse("/");

    private readonly Dictionary<string, HostRoutes> _hosts = new(StringComparer.Ordinal);

    public GatewaySettings Settings => settings;

    public TrustedProxies Proxies => proxies;

    public Dictionary<IPEndPoint, IPortRoute> Ports { get; } = [];

    public TunnelServerSettings? TunnelServer { get; init; }

    public IReadOnlyList<TunnelTarget> Tunnels { get; init; } = [];

    public bool AnswersMdns { get; init; }

    /// <summary>The apps that a site can pick with <c>origin</c>.</summary>
    public Dictionary<string, IHttpRoute> Origins { get; } = [];

    public bool HasHosts => _hosts.Count > 0 || Origins.Count > 0;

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

    /// <summary>
    /// A site's origin takes what no route takes, and what only the route for every host and path would.
    /// </summary>
    public PathRoute? Find(DomainName name, RequestPath path, string? origin)
    {
        var found = Find(name, path);
        if (origin is null || !Origins.TryGetValue(origin, out var app))
        {
            return found;
        }

        var catchAll = found is { Prefix.Segments.Count: 0 } ? _hosts.GetValueOrDefault("*")?.Find(path) : null;
        return ReferenceEquals(found, catchAll) ? new(Everything, app, new("origins", origin)) : found;
    }

    private IEnumerable<HostRoutes> Matching(DomainName? name) =>
        HostPattern.Matching(name).Select(_hosts.GetValueOrDefault).OfType<HostRoutes>();
}
