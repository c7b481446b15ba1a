using System.Net;
using System.Net.Sockets;

namespace Certwright.Benchmarks.Load;

/// <summary>One TLS 1.3 handshake on a new loopback connection, which is then closed in order. It blocks its thread.</summary>
internal sealed class Visit : IDisposable
{
    private static readonly nint Context = OpenSsl.NewContext(OpenSsl.ClientMethod());

    private readonly nint _tls = OpenSsl.New(Context);

    /// <summary>Offers the session of <paramref name="earlier"/>, when there is one.</summary>
    public Visit(int port, string name, Visit earlier = null)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
        {
            NoDelay = true,
        };
        socket.Connect(IPAddress.Loopback, port);

        // SO_RCVTIMEO, since the socket's own timeout does not hold for OpenSSL's reads.
        socket.SetRawSocketOption(1, 20, [60, .. new byte[15]]);
        OpenSsl.Control(_tls, OpenSsl.SetMinVersion, OpenSsl.Tls13, null);
        OpenSsl.Control(_tls, OpenSsl.SetServername, 0, name);

        // As browsers offer. A machine's own default may be P-384, whose cost would drown all else.
        OpenSsl.Control(_tls, OpenSsl.SetGroups, 0, "X25519:P-256");
        OpenSsl.SetOptions(_tls, OpenSsl.AllowCloseWithoutAlert);
        _ = OpenSsl.SetProtocols(_tls, "\bhttp/1.1"u8, 9);
        _ = OpenSsl.SetSocket(_tls, (int)socket.Handle);
        if (earlier is not null)
        {
            var session = OpenSsl.GetSession(earlier._tls);
            _ = OpenSsl.SetSession(_tls, session);
            OpenSsl.FreeSession(session);
        }

        if (OpenSsl.Connect(_tls) == 1)
        {
            var certificate = OpenSsl.PeerCertificate(_tls);
            Served =
                OpenSsl.CheckHost(certificate, name, 0, 0, 0) == 1
                && OpenSsl.CompareToNow(OpenSsl.NotAfter(certificate)) > 0;
            Resumed = OpenSsl.WasResumed(_tls) == 1;
            _ = OpenSsl.Shutdown(_tls);

            // This takes the tickets, and waits until the server has closed too.
            Span<byte> rest = stackalloc byte[2048];
            _ = OpenSsl.Read(_tls, rest, rest.Length);
        }

        OpenSsl.ClearErrors();
    }

    /// <summary>Whether the server showed an unexpired certificate for the name.</summary>
    public bool Served { get; }

    public bool Resumed { get; }

    public static bool IsServed(int port, string name)
    {
        using var visit = new Visit(port, name);
        return visit.Served;
    }

    public void Dispose() => OpenSsl.Free(_tls);
}
