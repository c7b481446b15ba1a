using System.Net;
using Certwright.AspNetCore.Http;
using Certwright.AspNetCore.ProxyProtocol;
using Certwright.AspNetCore.Tls;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Certwright.AspNetCore;

/// <summary>Sets up Kestrel's endpoints, and tells the engine where they are once they listen.</summary>
internal sealed class Listeners(IServiceProvider services) : IHostedLifecycleService
{
    private readonly TaskCompletionSource _listening = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly List<ListenOptions> _secure = [];
    private readonly List<ListenOptions> _behindBalancer = [];
    private ListenOptions? _plain;

    private CertwrightEngine Engine => field ??= services.GetRequiredService<CertwrightEngine>();

    public void ListenAsConfigured(KestrelServerOptions kestrel)
    {
        if (_plain is not null)
        {
            return;
        }

        var listen = Engine.Config.Latest.Listen;
        Listen(kestrel, listen.Http ?? Engine.Config.Context.HttpEndpoint, endpoint =>
        {
            _plain = endpoint;
            ReadProxyHeaders(endpoint);
            MarkPlain(endpoint);
        });
        Listen(kestrel, listen.Https ?? Engine.Config.Context.HttpsEndpoint, Secure);
    }

    /// <summary>Makes it an HTTP endpoint of Certwright's, whose requests get a site and are redirected.</summary>
    public static void MarkPlain(ListenOptions endpoint) =>
        endpoint.Use(next =>
            connection =>
            {
                connection.Features.Set(Arrival.Plain);
                return next(connection);
            }
        );

    public void Secure(ListenOptions endpoint)
    {
        if (_secure.Contains(endpoint))
        {
            return;
        }

        var selector = services.GetRequiredService<CertificateSelector>();
        Engine.Endpoints.HostAnswersChallenges = true;
        selector.HoldOrdersUntil(_listening.Task);
        _secure.Add(endpoint);
        ReadProxyHeaders(endpoint);
        new TlsEndpoint(
            selector,
            new(Engine.ChallengeBoard, Engine.Time),
            [.. services.GetServices<IConnectionTaker>()]
        ).AttachTo(endpoint);
    }

    public void ReadProxyHeaders(ListenOptions endpoint)
    {
        if (endpoint.IPEndPoint is not null && !_behindBalancer.Contains(endpoint))
        {
            _behindBalancer.Add(endpoint);
            endpoint.Use(next => new ProxyProtocolMiddleware(next, Engine).OnConnectionAsync);
        }
    }

    // This runs before ApplicationStarted, which is what the renewal service waits for.
    public Task StartedAsync(CancellationToken cancellationToken)
    {
        if (_secure.Count > 0)
        {
            Engine.Endpoints.Bindings = new(
                _plain?.IPEndPoint ?? Best(HostsPlainEndpoints(), Engine.Endpoints.Http),
                Best([.. _secure.Select(endpoint => endpoint.IPEndPoint).OfType<IPEndPoint>()], Engine.Endpoints.Https)
            )
            {
                ProxyPorts = [.. _behindBalancer.Select(endpoint => endpoint.IPEndPoint!.Port)],
            };
            _listening.TrySetResult();
        }

        return Task.CompletedTask;
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private static IPEndPoint? Best(List<IPEndPoint> bound, IPEndPoint expected) =>
        bound.Find(endpoint => endpoint.Port == expected.Port) ?? bound.FirstOrDefault();

    public static void Listen(KestrelServerOptions kestrel, IPEndPoint endpoint, Action<ListenOptions> configure)
    {
        // ListenAnyIP also works on a machine without IPv6.
        if (endpoint.Address.Equals(IPAddress.IPv6Any))
        {
            kestrel.ListenAnyIP(endpoint.Port, configure);
        }
        else
        {
            kestrel.Listen(endpoint, configure);
        }
    }

    private List<IPEndPoint> HostsPlainEndpoints() =>
        [
            .. (services.GetRequiredService<IServer>().Features.Get<IServerAddressesFeature>()?.Addresses ?? [])
                .Select(BindingAddress.Parse)
                .Where(address => address is { Scheme: "http", IsUnixPipe: false, IsNamedPipe: false })
                .Select(address => new IPEndPoint(
                    IPAddress.TryParse(address.Host, out var ip) ? ip : IPAddress.Loopback,
                    address.Port
                )),
        ];
}
