using System.Net;
using System.Net.Sockets;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Validation;

/// <summary>
/// Where responses are fetched from: a port, at <paramref name="FixedAddresses"/> whatever the name, or else where the
/// name points.
/// </summary>
internal sealed record ValidationRoute(int Port, IPAddress[]? FixedAddresses)
{
    /// <inheritdoc cref="LocalAuthorityStart.Introduce"/>
    public Func<Socket, CancellationToken, Task>? Introduce { get; init; }

    public async Task<Stream> ConnectAsync(string host, Resolver resolver, CancellationToken cancellationToken)
    {
        var failures = new List<string>();
        var addresses = FixedAddresses ?? await resolver.AddressesAsync(host, cancellationToken).ConfigureAwait(false);
        foreach (var address in addresses)
        {
            var endpoint = new IPEndPoint(address, Port);
            Socket? socket = null;
            try
            {
                socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
                await socket.ConnectAsync(endpoint, cancellationToken).ConfigureAwait(false);
                await (Introduce?.Invoke(socket, cancellationToken) ?? Task.CompletedTask).ConfigureAwait(false);
                var stream = new NetworkStream(socket, ownsSocket: true);
                socket = null;
                return stream;
            }
            catch (SocketException e)
            {
                failures.Add($"{endpoint} ({e.Message})");
            }
            finally
            {
                socket?.Dispose();
            }
        }

        throw new ProblemException("connection", $"Could not connect to {host} at {string.Join(" or ", failures)}.");
    }
}
