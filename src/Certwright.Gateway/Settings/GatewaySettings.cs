using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.Configuration;

namespace Certwright.Gateway.Settings;

/// <summary>The config's <c>gateway</c>: what holds for all routes.</summary>
internal sealed class GatewaySettings
{
    [Description(
        "The addresses and networks, such as 10.0.0.0/8, whose X-Forwarded-* and Forwarded headers are kept. "
            + "The default is none."
    )]
    public List<string> TrustedProxies { get; set; } = [];

    [Description(
        "How long a backend may take to accept a connection, or a SOCKS5 client to make its request. The "
            + "default is 10s."
    )]
    [DurationRange("100ms", "10m")]
    public TimeSpan ConnectTimeout { get; set; } = TimeSpan.FromSeconds(10);

    [Description(
        "How long a proxied request, WebSocket or forwarded connection may be silent both ways. The default is 10m."
    )]
    [DurationRange("100ms", "4w")]
    public TimeSpan IdleTimeout { get; set; } = TimeSpan.FromMinutes(10);

    [Description(
        "The most pass-through, TCP, SOCKS5 and tunnelled connections at once; "
            + "further ones are closed. The default is 10000."
    )]
    [Range(1, 1_000_000, ErrorMessage = "This must be from 1 to 1000000.")]
    public int MaxConnections { get; set; } = 10_000;

    [Description(
        "The largest proxied request body or gRPC stream, in bytes. A larger one gets 413. The default is no limit."
    )]
    [Range(0, double.MaxValue, ErrorMessage = "This must not be negative.")]
    public long? MaxRequestBytes { get; set; }

    [Description(
        "How long a tunnel may be silent before it is pinged. It is closed if the answer takes as long again. "
            + "The default is 15s."
    )]
    [DurationRange("100ms", "10m")]
    public TimeSpan TunnelKeepAlive { get; set; } = TimeSpan.FromSeconds(15);
}
