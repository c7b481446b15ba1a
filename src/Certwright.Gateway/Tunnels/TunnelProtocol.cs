namespace Certwright.Gateway.Tunnels;

/// <summary>
/// What the two ends agree on. The device opens a WebSocket, and inside it the roles turn: the public server is an
/// HTTP/2 client of the device. Each visitor is one request, whose two bodies are the visitor's bytes. HTTP/2 gives
/// every stream its own flow control, and tells a stream that ended from one that was cut.
/// </summary>
internal static class TunnelProtocol
{
    /// <summary>The WebSocket subprotocol. An incompatible change gets a new one.</summary>
    public const string Name = "certwright-tunnel.v1";

    /// <summary>The first request, whose <see cref="NamesHeader"/> lists what the tunnel receives.</summary>
    public const string HelloPath = "/hello";
    public const string NamesHeader = "tunnel-names";

    /// <summary>A visitor of that port, with the addresses that it connected from and to.</summary>
    public const string HttpPath = "/http";
    public const string HttpsPath = "/https";
    public const string VisitorHeader = "tunnel-visitor";
    public const string ReachedHeader = "tunnel-reached";

    /// <summary>The most streams that a device accepts.</summary>
    public const int MaxStreams = 4096;
}
