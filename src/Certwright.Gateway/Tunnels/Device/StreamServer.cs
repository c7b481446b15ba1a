using System.Net;
using System.Net.WebSockets;
using Certwright.Gateway.Relays;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Certwright.Gateway.Tunnels.Device;

/// <summary>The device's end of one open tunnel: an HTTP/2 server that turns each stream into a connection.</summary>
internal sealed class StreamServer(
    LiveRoutes routes,
    VisitorPorts ports,
    Relay relay,
    Action<IReadOnlyList<DomainName>> greeted
) : IHttpApplication<HttpContext>
{
    private const int StreamWindow = 384 * 1024;

    // With an infinite timeout, Kestrel closes an idle HTTP/2 connection at its next tick.
    private static readonly TimeSpan Never = TimeSpan.FromDays(3650);

    private readonly TunnelScope _scope = new();

    /// <summary>Returns when the tunnel has closed.</summary>
    public async Task RunAsync(WebSocket socket)
    {
        var port = new MemoryPort("tunnel");
        using var server = new KestrelServer(
            Options.Create(OptionsFor(port)),
            new MemoryPort.Transport(),
            NullLoggerFactory.Instance
        );
        await server.StartAsync(this, CancellationToken.None).ConfigureAwait(false);

        using var link = WebSocketStream.Create(socket, WebSocketMessageType.Binary, closeTimeout: TimeSpan.Zero);
        var connection = new MemoryConnection();
        port.TryConnect(connection);
        await connection
            .CarryAsync(new(link, link, socket.Abort), relay, Timeout.InfiniteTimeSpan)
            .ConfigureAwait(false);
        await server.StopAsync(new CancellationToken(canceled: true)).ConfigureAwait(false);
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public void DisposeContext(HttpContext context, Exception? exception)
    {
        // A context holds nothing of its own.
    }

    public Task ProcessRequestAsync(HttpContext context) =>
        context.Request.Path.Value switch
        {
            TunnelProtocol.HelloPath => GreetAsync(context),
            TunnelProtocol.HttpPath => AdmitAsync(context, ports.Http),
            TunnelProtocol.HttpsPath => AdmitAsync(context, ports.Https),
            _ => RefuseAsync(context),
        };

    private static KestrelServerOptions OptionsFor(MemoryPort port)
    {
        var options = new KestrelServerOptions { AddServerHeader = false };
        options.Listen(port, endpoint => endpoint.Protocols = HttpProtocols.Http2);

        // The relay times each stream, and the WebSocket's pings time the link.
        var limits = options.Limits;
        limits.KeepAliveTimeout = Never;
        limits.MaxRequestBodySize = null;
        limits.MinRequestBodyDataRate = null;
        limits.MinResponseDataRate = null;

        // The connection's window holds all streams' windows, so that stalled streams cannot use it up.
        limits.Http2.MaxStreamsPerConnection = TunnelProtocol.MaxStreams;
        limits.Http2.InitialStreamWindowSize = StreamWindow;
        limits.Http2.InitialConnectionWindowSize = StreamWindow * TunnelProtocol.MaxStreams;
        return options;
    }

    private static IPEndPoint? AddressIn(HttpRequest request, string header) =>
        IPEndPoint.TryParse(request.Headers[header].ToString(), out var address) ? address : null;

    private static Task RefuseAsync(HttpContext context)
    {
        context.Response.StatusCode = StatusCodes.Status404NotFound;
        return Task.CompletedTask;
    }

    private Task GreetAsync(HttpContext context)
    {
        var names = context.Request.Headers.GetCommaSeparatedValues(TunnelProtocol.NamesHeader);
        _scope.Names = Array.ConvertAll(names, DomainName.Parse);
        greeted(_scope.Names);
        return Task.CompletedTask;
    }

    private async Task AdmitAsync(HttpContext context, MemoryPort port)
    {
        var (request, response) = (context.Request, context.Response);
        await response.BodyWriter.FlushAsync().ConfigureAwait(false);

        var connection = new MemoryConnection
        {
            RemoteEndPoint = AddressIn(request, TunnelProtocol.VisitorHeader),
            LocalEndPoint = AddressIn(request, TunnelProtocol.ReachedHeader),
        };

        // The public server has read the Host of a plain request itself.
        connection.Features.Set(port == ports.Https ? _scope : null);
        var visitor = new Duplex(request.Body, response.Body, () => response.BodyWriter.Complete());

        // Kestrel drops what is written to a stream that was reset, so the copying would not notice.
        using var reset = context.RequestAborted.Register(connection.Abort);
        var idle = routes.Table.Settings.IdleTimeout;
        if (!port.TryConnect(connection) || !await connection.CarryAsync(visitor, relay, idle).ConfigureAwait(false))
        {
            context.Abort();
        }
    }
}
