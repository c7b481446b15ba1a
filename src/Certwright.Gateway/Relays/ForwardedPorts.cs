using System.Net;
using System.Net.Sockets;
using Certwright.Gateway.Routing;
using Certwright.Gateway.Socks;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace Certwright.Gateway.Relays;

/// <summary>
/// The listeners of the tcp and socks5 routes. They are not Kestrel's, which cannot half-close. Closing one leaves its
/// connections be.
/// </summary>
internal sealed class ForwardedPorts(Relay relay, Socks5Server socks, Backends backends, TimeProvider time)
    : IDisposable
{
    private static readonly TimeSpan Breather = TimeSpan.FromMilliseconds(200);

    private readonly Dictionary<IPEndPoint, Socket> _listeners = [];
    private readonly OpenFiles _files = new();
    private volatile RouteTable? _table;

    /// <summary>Opens and closes ports to match. Callers take turns.</summary>
    /// <exception cref="CertwrightException">A port could not be opened; all others were.</exception>
    public void Follow(RouteTable next)
    {
        _table = next;
        foreach (var (endpoint, listener) in _listeners.Where(pair => !next.Ports.ContainsKey(pair.Key)).ToList())
        {
            _listeners.Remove(endpoint);
            listener.Dispose();
        }

        CertwrightException? refusal = null;
        foreach (var endpoint in next.Ports.Keys.Except(_listeners.Keys).ToList())
        {
            try
            {
                var listener = Listen(endpoint);
                _listeners[endpoint] = listener;
                _ = AcceptAsync(listener, endpoint);
            }
            catch (SocketException e)
            {
                refusal ??= BindFailure.Explain(endpoint, e, "the route's listen");
            }
        }

        if (refusal is not null)
        {
            throw refusal;
        }
    }

    public void Dispose()
    {
        _listeners.Values.ToList().ForEach(listener => listener.Dispose());
        _listeners.Clear();
    }

    private static Socket Listen(IPEndPoint endpoint)
    {
        var usable =
            endpoint.Address.Equals(IPAddress.IPv6Any) && !Socket.OSSupportsIPv6
                ? new(IPAddress.Any, endpoint.Port)
                : endpoint;
        var socket = SocketTransportOptions.CreateDefaultBoundListenSocket(usable);
        try
        {
            socket.Listen();
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            throw;
        }
    }

    private async Task AcceptAsync(Socket listener, IPEndPoint endpoint)
    {
        while (true)
        {
            try
            {
                var client = await listener.AcceptAsync().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                if (_files.Admits(client))
                {
                    _ = ServeAsync(client, endpoint);
                    continue;
                }

                client.Close(timeout: 0);
                backends.Report(
                    $"the backend of port {endpoint.Port}",
                    $"The limit of {_files.Limit} open files is near."
                );
            }
            catch (Exception e)
                when (e is ObjectDisposedException or SocketException { SocketErrorCode: SocketError.OperationAborted })
            {
                return;
            }
            catch (SocketException e)
            {
                // Such as too many open files, which passes.
                backends.Report($"the backend of port {endpoint.Port}", e.Message);
                await Task.Delay(Breather, time).ConfigureAwait(false);
            }
        }
    }

    private async Task ServeAsync(Socket client, IPEndPoint endpoint)
    {
        using var _ = client;
        using var stream = new NetworkStream(client);
        client.NoDelay = true;
        var routes = _table!;
        var visitor = Duplex.Of(stream) with { Ends = (client.RemoteEndPoint, client.LocalEndPoint) };
        var relaying = routes.Ports.GetValueOrDefault(endpoint) switch
        {
            Backend backend => relay.RunAsync(visitor, backend, routes.Settings),
            Socks5Route proxy => socks.RunAsync(stream, proxy, routes.Settings),
            _ => Task.FromResult(false),
        };
        if (!await relaying.ConfigureAwait(false))
        {
            client.Close(timeout: 0);
        }
    }
}
