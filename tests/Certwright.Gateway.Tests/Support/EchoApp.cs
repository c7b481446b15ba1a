using System.Net.WebSockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Certwright.Gateway.Tests.Support;

/// <summary>The app behind the proxy. It describes each request, and echoes a WebSocket's messages.</summary>
public sealed class EchoApp : IAsyncDisposable
{
    /// <summary>A header that it sends back.</summary>
    public const string Mirror = "x-mirror";

    private readonly WebApplication _app;

    /// <param name="unixSocket">A further place to listen, which other network namespaces can reach.</param>
    public EchoApp(string unixSocket = null)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Limits.MaxRequestBodySize = null;
                kestrel.RequestHeaderEncodingSelector = kestrel.ResponseHeaderEncodingSelector = _ =>
                    System.Text.Encoding.Latin1;
                kestrel.Listen(IPAddress.Loopback, Port, endpoint => endpoint.Protocols = HttpProtocols.Http1);
                kestrel.Listen(IPAddress.Loopback, Http2Port, endpoint => endpoint.Protocols = HttpProtocols.Http2);
                if (unixSocket is not null)
                {
                    kestrel.ListenUnixSocket(unixSocket);
                }
            });
        _app = builder.Build();
        _app.UseWebSockets()
            .Run(context => context.WebSockets.IsWebSocketRequest ? EchoAsync(context) : DescribeAsync(context));
    }

    public int Port { get; } = Ports.Next();

    public int Http2Port { get; } = Ports.Next();

    public string Url => $"http://127.0.0.1:{Port}";

    public Task StartAsync() => _app.StartAsync();

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private static async Task DescribeAsync(HttpContext context)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        var seen = new JsonObject
        {
            ["target"] = context.Features.Get<IHttpRequestFeature>().RawTarget,
            ["protocol"] = context.Request.Protocol,
            ["length"] = $"{body.Length}",
        };
        foreach (var (name, value) in context.Request.Headers)
        {
            seen[name.ToLowerInvariant()] = value.ToString();
        }

        context.Response.Headers[Mirror] = context.Request.Headers[Mirror];
        if (context.Response.SupportsTrailers())
        {
            context.Response.AppendTrailer("grpc-status", "0");
        }

        await context.Response.WriteAsync(seen.ToJsonString());
    }

    private static async Task EchoAsync(HttpContext context)
    {
        using var socket = await context.WebSockets.AcceptWebSocketAsync();
        var buffer = new byte[1024];
        while (await socket.ReceiveAsync(buffer, default) is { CloseStatus: null } message)
        {
            await socket.SendAsync(buffer[..message.Count], message.MessageType, message.EndOfMessage, default);
        }

        await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, "bye", default);
    }
}
