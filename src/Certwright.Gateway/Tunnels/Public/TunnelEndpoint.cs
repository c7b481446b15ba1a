using System.Net;
using Certwright.Gateway.Routing;
using Certwright.Tokens;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Certwright.Gateway.Tunnels.Public;

/// <summary>Accepts a device's WebSocket, and keeps it for as long as its token is good.</summary>
internal sealed partial class TunnelEndpoint(
    LiveRoutes routes,
    OpenTunnels tunnels,
    CertwrightEngine engine,
    IHostApplicationLifetime lifetime
)
{
    private const string Scheme = "Bearer ";

    private static readonly TimeSpan CheckEvery = TimeSpan.FromSeconds(3);

    private readonly IApiTokens _tokens = engine.Tokens;
    private readonly TimeProvider _time = engine.Time;
    private readonly ILogger _logger = engine.Reporter.Logs.CreateLogger("Certwright.Gateway");

    /// <summary>Other requests for the server's name go to its routes.</summary>
    public bool Takes(HttpContext context) =>
        routes.Table.TunnelServer is { } server
        && context.Request.IsHttps
        && context.Request.Headers.GetCommaSeparatedValues("Sec-WebSocket-Protocol").Contains(TunnelProtocol.Name)
        && HostPattern.HostOf(context.Request) == server.Servername;

    public async Task ServeAsync(HttpContext context)
    {
        var header = context.Request.Headers.Authorization.ToString();
        var secret = header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) ? header[Scheme.Length..] : "";
        ApiToken? token;
        try
        {
            token = await _tokens.VerifyTunnelAsync(secret, context.RequestAborted).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            context.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
            return;
        }

        if (token is null)
        {
            context.Response.StatusCode = StatusCodes.Status401Unauthorized;
            context.Response.Headers.WWWAuthenticate = "Bearer";
        }
        else if (!context.WebSockets.IsWebSocketRequest)
        {
            context.Response.StatusCode = StatusCodes.Status400BadRequest;
        }
        else
        {
            await RunAsync(context, token, secret).ConfigureAwait(false);
        }
    }

    private async Task RunAsync(HttpContext context, ApiToken token, string secret)
    {
        var settings = routes.Table.Settings;
        var terms = new WebSocketAcceptContext
        {
            SubProtocol = TunnelProtocol.Name,
            KeepAliveInterval = settings.TunnelKeepAlive,
            KeepAliveTimeout = settings.TunnelKeepAlive,
        };
        using var socket = await context.WebSockets.AcceptWebSocketAsync(terms).ConfigureAwait(false);
        using var tunnel = new Tunnel(token.Id, token.TunnelNames(), socket, _time);
        using var gone = CancellationTokenSource.CreateLinkedTokenSource(
            context.RequestAborted,
            lifetime.ApplicationStopping
        );
        tunnels.Add(tunnel);
        try
        {
            LogOpened(token.Id, context.Connection.RemoteIpAddress, tunnel.Names);
            await tunnel.GreetAsync(settings.ConnectTimeout).ConfigureAwait(false);
            var cause = await WatchAsync(tunnel, token, secret, gone.Token).ConfigureAwait(false);
            LogClosed(token.Id, cause);
        }
        catch (Exception e) when (e is IOException or OperationCanceledException)
        {
            LogClosed(token.Id, e is IOException ? e.Message : "The connection ended.");
        }
        finally
        {
            tunnels.Remove(tunnel);
        }
    }

    /// <summary>Returns when the tunnel must close, with the cause.</summary>
    private async Task<string> WatchAsync(Tunnel tunnel, ApiToken token, string secret, CancellationToken gone)
    {
        while (tunnel.IsOpen)
        {
            if (routes.Table.TunnelServer is null)
            {
                return "The config no longer has a tunnelServer.";
            }

            if (!await IsStillGoodAsync(token, secret, gone).ConfigureAwait(false))
            {
                return "The token was revoked, or has expired.";
            }

            await Task.Delay(CheckEvery, _time, gone).ConfigureAwait(false);
        }

        return "The device stopped answering.";
    }

    private async Task<bool> IsStillGoodAsync(ApiToken token, string secret, CancellationToken cancellationToken)
    {
        try
        {
            return await _tokens.VerifyTunnelAsync(secret, cancellationToken).ConfigureAwait(false) is not null;
        }
        catch (CertwrightException)
        {
            // A store that is down must not take every device offline.
            return token.OpensTunnel(_time.GetUtcNow());
        }
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Token {Id} opened a tunnel from {Address} for {Names}.")]
    private partial void LogOpened(string id, IPAddress? address, IReadOnlyList<DomainName> names);

    [LoggerMessage(Level = LogLevel.Information, Message = "The tunnel of token {Id} closed. {Cause}")]
    private partial void LogClosed(string id, string cause);
}
