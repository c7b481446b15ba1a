using System.Net;
using Certwright.AspNetCore.Tls;
using Certwright.Gateway.Proxy;
using Certwright.Gateway.Relays;
using Certwright.Gateway.Routing;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Gateway.Tunnels.Public;

/// <summary>
/// Passes visitors into tunnels: whole TLS connections by SNI, and plain HTTP request by request, since one connection
/// may carry requests for several hosts.
/// </summary>
internal sealed class TunnelVisitors(LiveRoutes routes, OpenTunnels tunnels, Relay relay)
    : IConnectionTaker,
        IStartupFilter
{
    public async ValueTask<bool> TryTakeAsync(ConnectionContext connection, ClientHello hello)
    {
        var table = routes.Table;
        if (await tunnels.FindAsync(hello.Servername, table).ConfigureAwait(false) is not { } tunnel)
        {
            return false;
        }

        if (!await relay.CountAsync(tunnel.ToString(), table.Settings, JoinAsync).ConfigureAwait(false))
        {
            connection.Abort();
        }

        return true;

        async Task<bool> JoinAsync()
        {
            var visitor = (connection.RemoteEndPoint, connection.LocalEndPoint);
            using var stream = await ConnectAsync(tunnel, TunnelProtocol.HttpsPath, visitor, table)
                .ConfigureAwait(false);
            var device = new Duplex(stream, stream, stream.EndOutput);
            return await relay
                .JoinAsync(Duplex.Of(connection.Transport), device, table.Settings.IdleTimeout)
                .ConfigureAwait(false);
        }
    }

    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
        app => next(app.Use(rest => context => context.Request.IsHttps ? rest(context) : ServeAsync(context, rest)));

    private static Task<TunnelStream> ConnectAsync(
        Tunnel tunnel,
        string port,
        (EndPoint?, EndPoint?) visitor,
        RouteTable table
    ) => tunnel.ConnectAsync(port, visitor, table.TunnelServer!.MaxStreams, table.Settings.ConnectTimeout);

    private async Task ServeAsync(HttpContext context, RequestDelegate next)
    {
        var table = routes.Table;
        var host = new HostString(context.Request.Headers.Host.ToString()).Host;
        if (await tunnels.FindAsync(host, table).ConfigureAwait(false) is not { } tunnel)
        {
            await next(context).ConfigureAwait(false);
            return;
        }

        var ends = context.Connection;
        var from = new IPEndPoint(ends.RemoteIpAddress ?? IPAddress.Any, ends.RemotePort);
        var to = new IPEndPoint(ends.LocalIpAddress ?? IPAddress.Any, ends.LocalPort);
        await context
            .RequestServices.GetRequiredService<Forwarder>()
            .SendOverAsync(context, tunnel.ToString(), table.Settings, OpenAsync)
            .ConfigureAwait(false);

        async ValueTask<Stream> OpenAsync() =>
            await ConnectAsync(tunnel, TunnelProtocol.HttpPath, (from, to), table).ConfigureAwait(false);
    }
}
