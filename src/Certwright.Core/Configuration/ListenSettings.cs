using System.ComponentModel;
using System.Net;
using System.Text.Json.Nodes;

namespace Certwright.Configuration;

internal sealed class ListenSettings
{
    [Description(
        "Where to answer HTTP and http-01. A port alone means every address, and port 0 any free port. The "
            + "default is 80."
    )]
    public IPEndPoint? Http { get; set; }

    [Description("Where to answer HTTPS and tls-alpn-01. The default is 443.")]
    public IPEndPoint? Https { get; set; }

    [Description("Where `serve` offers the admin API, the dashboard, health and metrics. By default they are off.")]
    public IPEndPoint? Admin { get; set; }

    [Description(
        "The networks whose connections to `http` and `https` start with a PROXY header. The default is none."
    )]
    public IReadOnlyList<IPNetwork> ProxyProtocol { get; set; } = [];

    /// <summary>Each key of a later source wins, and the host's code over all.</summary>
    public static ListenSettings Read(
        IEnumerable<(JsonNode? Json, ConfigLocation At)> sources,
        CertwrightOptions host,
        Binder binder
    )
    {
        var listen = new ListenSettings();
        foreach (var (node, location) in sources)
        {
            if (node is JsonObject json)
            {
                binder.Populate(listen, json, location);
                listen.CheckPorts(json, location, binder);
            }
            else if (node is not null)
            {
                binder.Report(location, "This must be an object, in { and }.");
            }
        }

        listen.Http = host.HttpEndpoint ?? listen.Http;
        listen.Https = host.HttpsEndpoint ?? listen.Https;
        return listen;
    }

    public bool ExpectsProxyHeader(IPAddress peer)
    {
        var address = peer.IsIPv4MappedToIPv6 ? peer.MapToIPv4() : peer;
        return ProxyProtocol.Any(network => network.Contains(address));
    }

    /// <summary>
    /// Port 0 means any free port, so it must be written out, and never follow from leaving the port off.
    /// </summary>
    private void CheckPorts(JsonObject json, ConfigLocation location, Binder binder)
    {
        Http = Checked("http", Http, usualPort: 80);
        Https = Checked("https", Https, usualPort: 443);
        Admin = Checked("admin", Admin, usualPort: 0);

        // A host whose manager is down starts before the problem can stop it.
        IPEndPoint? Checked(string key, IPEndPoint? endpoint, int usualPort)
        {
            if (endpoint is not { Port: 0 } || json[key]?.ToString().Trim() is not { } text || !OmitsPort(text))
            {
                return endpoint;
            }

            binder.Report(location.At(key), "This needs a port, as in 127.0.0.1:8080 or [::]:443.");
            return new(endpoint.Address, usualPort);
        }
    }

    private static bool OmitsPort(string text) =>
        text != "0" && !text.EndsWith(":0", StringComparison.Ordinal) && !References.AppearIn(text);
}
