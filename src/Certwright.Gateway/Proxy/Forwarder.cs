using System.Net;
using System.Net.Sockets;
using Certwright.Gateway.Relays;
using Certwright.Gateway.Routing;
using Certwright.Gateway.Settings;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Yarp.ReverseProxy.Forwarder;

namespace Certwright.Gateway.Proxy;

/// <summary>YARP's forwarder and one pool of connections to the apps, both of which outlive reloads.</summary>
internal sealed class Forwarder : IDisposable
{
    // In a container of its own, since the host's is closed by the time that a proxy route turns up.
    private readonly ServiceProvider _yarp = new ServiceCollection()
        .AddLogging()
        .AddHttpForwarder()
        .BuildServiceProvider();
    private readonly IHttpForwarder _forwarder;
    private readonly HttpMessageInvoker _client;
    private readonly Backends _backends;

    public Forwarder(LiveRoutes routes, Backends backends)
    {
        _forwarder = _yarp.GetRequiredService<IHttpForwarder>();
        _backends = backends;
        _client = ClientOver(
            async (target, token) =>
            {
                var timeout = routes.Table.Settings.ConnectTimeout;
                var socket = await backends.ConnectAsync(target.DnsEndPoint, timeout, token).ConfigureAwait(false);
                return new NetworkStream(socket, ownsSocket: true);
            }
        );
    }

    public async Task SendAsync(HttpContext context, ProxyRoute route, Match match)
    {
        if (context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } body)
        {
            body.MaxRequestBodySize = route.Table.Settings.MaxRequestBytes;

            // YARP would lift the limit for any request to an HTTP/2 app that calls itself gRPC.
            context.Features.Set<IHttpMaxRequestBodySizeFeature>(null);
        }

        if (context.Request.ContentLength > route.Table.Settings.MaxRequestBytes)
        {
            context.Response.StatusCode = StatusCodes.Status413PayloadTooLarge;
            return;
        }

        var config = new ForwarderRequestConfig
        {
            ActivityTimeout = route.Table.Settings.IdleTimeout,
            Version = HttpVersion.Version20,
            VersionPolicy = route.Http2Only
                ? HttpVersionPolicy.RequestVersionExact
                : HttpVersionPolicy.RequestVersionOrLower,
        };
        var error = await _forwarder
            .SendAsync(context, route.Destination, _client, config, new ForwardedRequest(route, match))
            .ConfigureAwait(false);
        Report(context, route.Destination, error);
    }

    /// <summary>Sends the request as it is, on a connection that is opened for it alone.</summary>
    public async Task SendOverAsync(
        HttpContext context,
        string backend,
        GatewaySettings settings,
        Func<ValueTask<Stream>> connect
    )
    {
        using var client = ClientOver((_, _) => connect());
        var config = new ForwarderRequestConfig
        {
            ActivityTimeout = settings.IdleTimeout,
            Version = HttpVersion.Version11,
        };
        var error = await _forwarder
            .SendAsync(context, "http://backend", client, config, HttpTransformer.Empty)
            .ConfigureAwait(false);
        Report(context, backend, error);
    }

    public void Dispose()
    {
        _client.Dispose();
        _yarp.Dispose();
    }

    private static HttpMessageInvoker ClientOver(
        Func<SocketsHttpConnectionContext, CancellationToken, ValueTask<Stream>> connect
    ) =>
        new(
            new SocketsHttpHandler
            {
                UseProxy = false,
                UseCookies = false,
                AllowAutoRedirect = false,
                EnableMultipleHttp2Connections = true,
                ActivityHeadersPropagator = null,
                RequestHeaderEncodingSelector = (_, _) => ProxyRoute.HeaderEncoding,
                ResponseHeaderEncodingSelector = (_, _) => ProxyRoute.HeaderEncoding,

                // So that an app whose name moves to another address is found there.
                PooledConnectionLifetime = TimeSpan.FromMinutes(5),
                ConnectCallback = connect,
            }
        );

    private void Report(HttpContext context, string backend, ForwarderError error)
    {
        if (IsAppsFault(error))
        {
            _backends.Report(
                backend,
                error == ForwarderError.RequestTimedOut
                    ? "It did not answer in time."
                    : context.GetForwarderErrorFeature()?.Exception?.GetBaseException().Message ?? $"{error}"
            );
        }
    }

    private static bool IsAppsFault(ForwarderError error) =>
        error
            is ForwarderError.Request
                or ForwarderError.RequestTimedOut
                or ForwarderError.RequestBodyDestination
                or ForwarderError.ResponseHeaders
                or ForwarderError.ResponseBodyDestination;
}
