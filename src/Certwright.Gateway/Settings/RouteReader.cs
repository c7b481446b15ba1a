using System.Net;
using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Gateway.Files;
using Certwright.Gateway.Proxy;
using Certwright.Gateway.Redirects;
using Certwright.Gateway.Relays;
using Certwright.Gateway.Routing;
using Certwright.Hosting;

namespace Certwright.Gateway.Settings;

/// <summary>
/// Turns the config's <see cref="Sections"/> into a table, and finds all that is wrong with them. It opens nothing.
/// </summary>
internal sealed class RouteReader
{
    public static readonly string[] Sections = ["origins", "routes", "gateway", "tunnelServer", "tunnels", "mdns"];

    private static readonly (string Kind, string[] Keys)[] Kinds =
    [
        ("static", ["host", "path", "index"]),
        ("redirect", ["host", "path", "status", "keepPath"]),
        ("proxy", ["host", "path", "stripPath", "keepHost", "http2"]),
        ("passthrough", ["host", "proxyProtocol"]),
        ("tcp", ["listen", "proxyProtocol"]),
        ("socks5", ["listen"]),
    ];

    private readonly PluginContext _context;
    private readonly IReporter _reporter;
    private readonly ConfigSnapshot _config;
    private readonly Binder _binder;
    private readonly ValueReader _values;
    private readonly DeviceReader _devices;

    public RouteReader(IConfigSource source, IReporter reporter, ConfigSnapshot config)
    {
        _context = source.Context;
        _reporter = reporter;
        _config = config;
        _binder = source.CreateBinder();
        _values = new(_binder, reporter);
        _devices = new(_binder, _values, _context);
        var at = config.Location.At("gateway");
        var settings = _binder.Read<GatewaySettings>(config.Root["gateway"], at) ?? new();
        var proxies = _values.Each(settings.TrustedProxies, at.At("trustedProxies"), Networks.Parse);
        Table = new(settings, new(proxies))
        {
            TunnelServer = _devices.ReadTunnelServer(config),
            Tunnels = _devices.ReadTunnels(config),
            AnswersMdns = _devices.ReadMdns(config),
        };

        OriginReader.AddTo(Table, source, reporter, config);

        at = config.Location.At("routes");
        if (config.Root["routes"] is JsonArray routes)
        {
            for (var i = 0; i < routes.Count; i++)
            {
                Add(routes[i], at.At(i));
            }
        }
        else if (config.Root["routes"] is not null)
        {
            _binder.Report(at, "This must be a list, in [ and ].");
        }
    }

    /// <summary>Only fit for use when there are no <see cref="Problems"/>.</summary>
    public RouteTable Table { get; }

    public IReadOnlyList<ConfigProblem> Problems => _binder.Problems;

    private static bool HasOwnPort(string kind) => kind is "tcp" or "socks5";

    private static bool Overlap(IPEndPoint a, IPEndPoint? b) =>
        a.Port == b?.Port && (a.Address.Equals(b.Address) || Covers(a, b) || Covers(b, a));

    private static bool Covers(IPEndPoint wide, IPEndPoint other) =>
        wide.Address.Equals(IPAddress.IPv6Any)
        || (wide.Address.Equals(IPAddress.Any) && other.AddressFamily == wide.AddressFamily);

    private void Add(JsonNode? node, ConfigLocation at)
    {
        if (_binder.Read<RouteSettings>(node, at) is not { } route || KindOf(node!.AsObject(), at) is not { } kind)
        {
            return;
        }

        if (HasOwnPort(kind))
        {
            AddPort(route, at);
            return;
        }

        var hosts = _values.Each(route.Host ?? [], at.At("host"), HostPattern.Parse);
        var path = _values.Try(at.At("path"), () => PathPattern.Parse(route.Path ?? "/"));
        var index = _values.Each(route.Index ?? ["index.html"], at.At("index"), StaticRoute.ParseIndex);
        var target = _values.Try<object>(at.At(kind), () => route switch
            {
                { Static: { } root } => new StaticRoute(new FileRoot(root, _context), index),
                { Redirect: { } to } => new RedirectRoute(to, route, path?.Stars ?? PathPattern.MaxStars),
                { Proxy: { } app } => new ProxyRoute(app, route, Table),
                { Passthrough: { } to } => Backend.Parse(to) with { ProxyProtocol = route.ProxyProtocol },
                _ => null,
            });

        foreach (var host in path is null || target is null ? [] : hosts.Distinct())
        {
            var routes = Table.For(host);
            if (
                (target is Backend backend ? routes.Add(backend, at) : routes.Add(path!, (IHttpRoute)target!, at)) is
                { } earlier
            )
            {
                _binder.Report(
                    at,
                    _reporter.Scrub(
                        $"{earlier.Path} already takes these requests for {host}. Remove one of the two, "
                            + "or change its host or path."
                    )
                );
            }
        }
    }

    // By the JSON's keys, so that a value which did not bind is not also called missing.
    private string? KindOf(JsonObject json, ConfigLocation at)
    {
        var given = json.Where(pair => pair.Value is not null)
            .Select(pair => pair.Key)
            .ToHashSet(StringComparer.OrdinalIgnoreCase);
        if (Array.FindAll(Kinds, entry => given.Contains(entry.Kind)) is not [var (kind, keys)])
        {
            _binder.Report(
                at,
                $"A route needs exactly one of: {string.Join(", ", Kinds.Select(entry => entry.Kind))}."
            );
            return null;
        }

        foreach (var stray in Kinds.SelectMany(entry => entry.Keys).Except(keys).Where(given.Contains))
        {
            _binder.Report(at.At(stray), $"This does not apply to a {kind} route. Remove it.");
        }

        if (!given.Contains(keys[0]) || json[keys[0]] is JsonArray { Count: 0 })
        {
            _binder.Report(
                at.At(keys[0]),
                HasOwnPort(kind)
                    ? "This is required. Give the port to listen on."
                    : "This is required. Give a name, or * for all."
            );
        }

        return kind;
    }

    private void AddPort(RouteSettings route, ConfigLocation at)
    {
        IPortRoute? target = route.Socks5 is { } socks5
            ? _devices.ReadSocks5(socks5, at.At("socks5"))
            : _values.Try(at.At("tcp"), () =>
                route.Tcp is { } to ? Backend.Parse(to) with { ProxyProtocol = route.ProxyProtocol } : null
            );
        if (route.Listen is not { } listen)
        {
            return;
        }

        IPEndPoint?[] own =
        [
            _config.Listen.Http ?? _context.HttpEndpoint,
            _config.Listen.Https ?? _context.HttpsEndpoint,
            _config.Listen.Admin,
        ];
        if (listen.Port == 0)
        {
            _binder.Report(at.At("listen"), "This needs a port, as in 0.0.0.0:2222.");
        }
        else if (own.Concat(Table.Ports.Keys).Any(other => Overlap(listen, other)))
        {
            _binder.Report(
                at.At("listen"),
                "The config's listen, or an earlier route, already has this port. Give another."
            );
        }
        else if (target is not null)
        {
            Table.Ports[listen] = target;
        }
    }
}
