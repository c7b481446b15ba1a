using System.Globalization;
using System.Net;

namespace Certwright.Gateway.Relays;

/// <summary>Where connections are relayed to. A name is looked up for each.</summary>
internal sealed record Backend(DnsEndPoint Endpoint) : IPortRoute
{
    /// <summary>The version of the PROXY header that it gets first, if any.</summary>
    public int? ProxyProtocol { get; init; }

    /// <exception cref="FormatException">It is not <c>host:port</c>.</exception>
    public static Backend Parse(string text)
    {
        text = text.Trim();
        var colon = text.LastIndexOf(':');
        var host = text[..Math.Max(colon, 0)];
        var portText = text.AsSpan(colon + 1);
        var hasPort = ushort.TryParse(portText, NumberStyles.None, CultureInfo.InvariantCulture, out var port);
        if (!IsHost(host) || !hasPort || port == 0)
        {
            throw new FormatException(
                "This must be a host and a port, such as 10.0.0.5:443, db.internal:5432 or [::1]:22."
            );
        }

        return new(new DnsEndPoint(host, port));
    }

    private static bool IsHost(string host) =>
        Uri.CheckHostName(host) switch
        {
            UriHostNameType.Unknown => false,
            UriHostNameType.IPv6 => host[0] == '[',
            _ => true,
        };

    public override string ToString() => $"{Endpoint.Host}:{Endpoint.Port}";
}
