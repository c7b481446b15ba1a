using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Certwright.Lab;

/// <summary>Hands out loopback ports that no other test, in this process or another, is given.</summary>
public static class Ports
{
    private static readonly ConcurrentBag<FileStream> Reservations = [];

    /// <summary>
    /// A port that is free for TCP and UDP. It lies below the ephemeral range, so no outgoing connection takes it.
    /// </summary>
    public static int Next()
    {
        var folder = Directory.CreateDirectory(
            Path.Combine(Path.GetTempPath(), "certwright-ports-" + Environment.UserName)
        );
        while (true)
        {
            var port = Random.Shared.Next(15000, 32000);
            try
            {
                Reservations.Add(
                    new FileStream(
                        Path.Combine(folder.FullName, $"{port}"),
                        FileMode.OpenOrCreate,
                        FileAccess.Write,
                        FileShare.None
                    )
                );
                Probe(port, SocketType.Stream);
                Probe(port, SocketType.Dgram);
                return port;
            }
            catch (Exception e) when (e is IOException or SocketException)
            {
                // Reserved or in use: try another.
            }
        }
    }

    private static void Probe(int port, SocketType type)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, type, ProtocolType.Unspecified);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
    }
}
