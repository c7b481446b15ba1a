using Certwright.AspNetCore;
using Certwright.AspNetCore.Tls;
using Certwright.Gateway.Tunnels.Device;
using Certwright.Gateway.Tunnels.Public;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Certwright.Gateway.Tunnels;

/// <summary>Puts both ends of a tunnel into a host. Each is idle until the config asks for it.</summary>
internal static class TunnelServices
{
    public static IServiceCollection AddTunnels(this IServiceCollection services)
    {
        services.AddSingleton<OpenTunnels>().AddSingleton<TunnelEndpoint>();
        services.AddSingleton<IConnectionTaker, TunnelVisitors>();

        // First, since Certwright's own middleware refuses a name that is no site's.
        services.Insert(0, ServiceDescriptor.Singleton<IStartupFilter, TunnelVisitors>());

        services.AddSingleton<TunnelHold>().AddSingleton<TunnelDialer>().AddHostedService<TunnelClient>();
        services
            .AddSingleton<VisitorPorts>()
            .AddOptions<KestrelServerOptions>()
            .PostConfigure<VisitorPorts, Listeners>(Listen);

        // Kestrel adds its sockets only when there is no other transport.
        services.TryAddEnumerable(ServiceDescriptor.Singleton<IConnectionListenerFactory, SocketTransportFactory>());
        return services.AddSingleton<IConnectionListenerFactory, MemoryPort.Transport>();
    }

    public static IApplicationBuilder UseTunnels(this IApplicationBuilder app)
    {
        var endpoint = app.ApplicationServices.GetRequiredService<TunnelEndpoint>();
        app.Use(TunnelScope.RefuseOtherHostsAsync);
        return app.MapWhen(endpoint.Takes, devices => devices.UseWebSockets().Run(endpoint.ServeAsync));
    }

    private static void Listen(KestrelServerOptions kestrel, VisitorPorts ports, Listeners listeners)
    {
        kestrel.Listen(ports.Https, listeners.Secure);
        kestrel.Listen(ports.Http, Listeners.MarkPlain);
    }
}
