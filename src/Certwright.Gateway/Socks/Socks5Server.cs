using System.Net;
using System.Net.Sockets;
using Certwright.Gateway.Relays;
using Certwright.Gateway.Settings;
using Certwright.Tenants;

namespace Certwright.Gateway.Socks;

/// <summary>Serves the clients of the SOCKS5 routes.</summary>
internal sealed class Socks5Server(Relay relay, Backends backends, HostResolver resolver, CertwrightEngine engine)
{
    public const int FailuresPerMinute = 20;

    private const string LogName = "a SOCKS5 destination";

    private readonly Throttle _failures = new(engine.Time, FailuresPerMinute, "wrong passwords");

    /// <summary>
    /// False when the connection broke. A client that was refused has been told why, and is closed as usual.
    /// </summary>
    public Task<bool> RunAsync(NetworkStream client, Socks5Route route, GatewaySettings settings) =>
        relay.CountAsync(LogName, settings, () => ServeAsync(client, route, settings));

    private async Task<bool> ServeAsync(NetworkStream client, Socks5Route route, GatewaySettings settings)
    {
        using var deadline = new CancellationTokenSource(settings.ConnectTimeout, engine.Time);
        var wire = new Socks5Wire(client, deadline.Token);
        var source = Throttle.SourceOf((client.Socket.RemoteEndPoint as IPEndPoint)?.Address);
        Socks5Request request;
        try
        {
            if (
                !await wire.AgreeOnPasswordAsync().ConfigureAwait(false)
                || !await wire.SignInAsync((name, password) => Admits(route, source, name, password))
                    .ConfigureAwait(false)
            )
            {
                return true;
            }

            request = await wire.ReadRequestAsync().ConfigureAwait(false);
        }
        catch (IOException)
        {
            // The client left. Anyone can do that, so it is not worth a log line.
            return false;
        }

        var (reply, destination) = await ConnectAsync(request, route, settings).ConfigureAwait(false);
        using (destination)
        {
            await wire.ReplyAsync(reply).ConfigureAwait(false);
            return destination is null
                || await relay.JoinAsync(Duplex.Of(client), destination, settings.IdleTimeout).ConfigureAwait(false);
        }
    }

    private bool Admits(Socks5Route route, string source, byte[] name, byte[] password)
    {
        try
        {
            _failures.ThrowIfSpent(source);
            if (route.Admits(name, password))
            {
                return true;
            }

            _failures.Take(source);
            return false;
        }
        catch (RefusedException)
        {
            return false;
        }
    }

    // It connects to the very addresses that were checked, so that a second look-up cannot lead elsewhere.
    private async Task<(Socks5Reply Reply, Socket? Destination)> ConnectAsync(
        Socks5Request request,
        Socks5Route route,
        GatewaySettings settings
    )
    {
        if (!request.IsConnect || request.Host.Length == 0)
        {
            return (request.IsConnect ? Socks5Reply.AddressTypeNotSupported : Socks5Reply.CommandNotSupported, null);
        }

        try
        {
            var addresses = await resolver.FindAsync(request.Host, CancellationToken.None).ConfigureAwait(false);
            var allowed = addresses.Where(address => route.Allows(address, request.Port)).ToList();
            if (allowed.Count == 0)
            {
                backends.Report(
                    LogName,
                    $"The route's allow does not have {new IPEndPoint(addresses[0], request.Port)}."
                );
                return (Socks5Reply.NotAllowed, null);
            }

            var socket = await backends
                .ConnectToFirstAsync(allowed, request.Port, settings.ConnectTimeout, CancellationToken.None)
                .ConfigureAwait(false);
            return (Socks5Reply.Succeeded, socket);
        }
        catch (Exception e) when (e is CertwrightException or SocketException)
        {
            var isRefused = e is SocketException { SocketErrorCode: SocketError.ConnectionRefused };
            return (isRefused ? Socks5Reply.ConnectionRefused : Socks5Reply.HostUnreachable, null);
        }
    }
}
