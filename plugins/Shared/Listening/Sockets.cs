using System.Net;
using System.Net.Sockets;

namespace Certwright.Listening;

/// <summary>Opens ports, where <c>[::]</c> means every address of either family.</summary>
internal static class Sockets
{
    /// <summary>Gives a bound socket, which listens if it is a stream.</summary>
    /// <exception cref="SocketException">The port cannot be had.</exception>
    public static Socket Open(IPEndPoint endpoint, SocketType type)
    {
        try
        {
            return Bind(endpoint, type);
        }
        catch (SocketException e)
            when (IsEveryAddress(endpoint)
                && e.SocketErrorCode is not (SocketError.AddressAlreadyInUse or SocketError.AccessDenied)
            )
        {
            // This machine has no IPv6.
            return Bind(new IPEndPoint(IPAddress.Any, endpoint.Port), type);
        }
    }

    /// <summary>Where this machine reaches whoever listens on <paramref name="endpoint"/>.</summary>
    public static IPEndPoint Local(IPEndPoint endpoint) =>
        IsEveryAddress(endpoint) || endpoint.Address.Equals(IPAddress.Any)
            ? new IPEndPoint(IPAddress.Loopback, endpoint.Port)
            : endpoint;

    private static bool IsEveryAddress(IPEndPoint endpoint) => endpoint.Address.Equals(IPAddress.IPv6Any);

    private static Socket Bind(IPEndPoint endpoint, SocketType type)
    {
        var socket = new Socket(
            endpoint.AddressFamily,
            type,
            type == SocketType.Stream ? ProtocolType.Tcp : ProtocolType.Udp
        );
        try
        {
            if (IsEveryAddress(endpoint))
            {
                socket.DualMode = true;
            }

            socket.Bind(endpoint);
            if (type == SocketType.Stream)
            {
                socket.Listen();
            }

            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
