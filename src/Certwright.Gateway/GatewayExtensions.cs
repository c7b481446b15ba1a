using System.Text;
using Certwright.AspNetCore.Tls;
using Certwright.Gateway.Mdns;
using Certwright.Gateway.Proxy;
using Certwright.Gateway.Relays;
using Certwright.Gateway.Routing;
using Certwright.Gateway.Socks;
using Certwright.Gateway.Tunnels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Gateway;

/// <summary>Puts the config's routes into a host that uses Certwright.</summary>
internal static class GatewayExtensions
{
    /// <summary>Call it after <c>AddCertwright()</c>, whose service loads the config.</summary>
    public static IServiceCollection AddGateway(this IServiceCollection services) =>
        services
            .AddSingleton<Backends>()
            .AddSingleton<Relay>()
            .AddSingleton<LiveRoutes>()
            .AddHostedService(provider => provider.GetRequiredService<LiveRoutes>())
            .AddSingleton<HostResolver>()
            .AddSingleton<Socks5Server>()
            .AddHostedService<MdnsService>()
            // Before pass-through, whose route for * would take a tunnel's names.
            .AddTunnels()
            .AddSingleton<IConnectionTaker, Passthrough>()
            .AddSingleton<Forwarder>()
            .Configure<KestrelServerOptions>(kestrel =>
                kestrel.RequestHeaderEncodingSelector = kestrel.ResponseHeaderEncodingSelector = EncodingOf
            );

    /// <summary>Requests that no route takes go on down the pipeline.</summary>
    public static IApplicationBuilder UseGateway(this IApplicationBuilder app) =>
        app.UseTunnels()
            .Use(next =>
                new RouteMiddleware(next, app.ApplicationServices.GetRequiredService<LiveRoutes>()).InvokeAsync
            );

    // HTTP/2's :path is a header too, and stays UTF-8.
    private static Encoding? EncodingOf(string header) => header.StartsWith(':') ? null : ProxyRoute.HeaderEncoding;
}
