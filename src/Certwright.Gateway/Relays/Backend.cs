using System.Globalization;
using System.Net;

namespace Certwright.Gateway.Relays;

/// <summary>Where connections are relayed to. A name is looked up for each.</summary>
internal sealed record Backend(DnsEndPoint Endpoint)
{
    /// <exception cref="FormatException">It is not <c>host:port</c>.</exception>
    public static Backend Parse(string text)
    {
        text = text.Trim();
        var colon = text.LastIndexOf(':');
        var host = text[..Math.Max(colon, 0)];
        return
            Uri.CheckHostName(host) is var kind and not UriHostNameType.Unknown
            && (kind != UriHostNameType.IPv6 || host[0] == '[')
            && ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port)
            && port > 0
            ? new(new DnsEndPoint(host, port))
            : throw new FormatException(
                "This must be a host and a port, such as 10.0.0.5:443, db.internal:5432 or [::1]:22."
            );
    }

    public override string ToString() => $"{Endpoint.Host}:{Endpoint.Port}";
}
