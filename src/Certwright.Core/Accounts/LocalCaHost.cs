using System.Net;
using System.Net.Sockets;
using Certwright.Configuration;

namespace Certwright.Accounts;

/// <summary>Starts the local CA in this process when a site first needs it.</summary>
internal sealed class LocalCaHost(
    IConfigSource configSource,
    ConfigPaths paths,
    IHostEndpoints endpoints,
    EngineLifetime lifetime,
    TimeProvider time
) : IAsyncDisposable
{
    private readonly Lock _gate = new();
    private Task<HttpMessageHandler>? _started;
    private ILocalAuthority? _server;

    /// <summary>Where a client on this machine reaches a listener.</summary>
    public static IPEndPoint Reachable(IPEndPoint listener) =>
        listener.Address.Equals(IPAddress.Any) || listener.Address.Equals(IPAddress.IPv6Any)
            ? new(IPAddress.Loopback, listener.Port)
            : listener;

    /// <summary>Gives a handler that sends every request to the local CA, whatever its host.</summary>
    public Task<HttpMessageHandler> StartAsync(CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            return (
                _started = _started is null or { IsFaulted: true }
                    ? Task.Run(StartOnceAsync, CancellationToken.None)
                    : _started
            ).WaitAsync(cancellationToken);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await ((Task?)_started ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (_started is { IsCompletedSuccessfully: true })
        {
            (await _started.ConfigureAwait(false)).Dispose();
            await _server!.DisposeAsync().ConfigureAwait(false);
        }
    }

    private async Task<HttpMessageHandler> StartOnceAsync()
    {
        var type = Type.GetType("Certwright.LocalCa.InProcessAuthority, Certwright.LocalCa")
            ?? throw new CertwrightException("The local CA is not part of this app.")
            {
                Remedy = "Run `dotnet add package Certwright.LocalCa`, or name another directoryUrl.",
            };
        _server = (ILocalAuthority)Activator.CreateInstance(type)!;
        var start = new LocalAuthorityStart(
            paths.LocalCaDirectory,
            () => Reachable(endpoints.Http),
            () => Reachable(endpoints.Https),
            () => configSource.Latest.Defaults.DnsResolvers,
            time
        )
        {
            Introduce = endpoints.IntroduceAsync,
        };
        var endpoint = await _server.StartAsync(start, lifetime.Stopping).ConfigureAwait(false);
        return new SocketsHttpHandler
        {
            UseProxy = false,
            ConnectCallback = async (_, token) =>
            {
                var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
                try
                {
                    await socket.ConnectAsync(endpoint, token).ConfigureAwait(false);
                    return new NetworkStream(socket, ownsSocket: true);
                }
                catch
                {
                    socket.Dispose();
                    throw;
                }
            },
        };
    }
}
