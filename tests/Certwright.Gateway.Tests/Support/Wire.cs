using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Certwright.Gateway.Tests.Support;

/// <summary>Bare sockets on loopback.</summary>
public static class Wire
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    public static async Task<Socket> ConnectAsync(int port)
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(IPAddress.Loopback, port);
        return socket;
    }

    public static TcpListener Listen(out int port)
    {
        var listener = new TcpListener(IPAddress.Loopback, port = Ports.Next());
        listener.Start();
        return listener;
    }

    /// <summary>Connects to a forwarded port, and gives both ends.</summary>
    public static async Task<(NetworkStream Client, NetworkStream Backend)> ThroughAsync(
        int port,
        TcpListener backend
    ) =>
        (
            new(await ConnectAsync(port), ownsSocket: true),
            new(await backend.AcceptSocketAsync().WaitAsync(Patience), ownsSocket: true)
        );

    public static async Task AssertCarriesAsync(Stream from, Stream to, string text)
    {
        await from.WriteAsync(Encoding.ASCII.GetBytes(text));
        var got = new byte[text.Length];
        await to.ReadExactlyAsync(got).AsTask().WaitAsync(Patience);
        Assert.Equal(text, Encoding.ASCII.GetString(got));
    }

    public static Task AssertResetAsync(Stream stream) =>
        Assert.ThrowsAsync<IOException>(() => stream.ReadAsync(new byte[1]).AsTask().WaitAsync(Patience));

    /// <summary>The reset may come while connecting, or after.</summary>
    public static async Task AssertTurnedAwayAsync(int port)
    {
        var refusal = await Assert.ThrowsAsync<SocketException>(async () =>
        {
            using var socket = await ConnectAsync(port);
            await socket.ReceiveAsync(new byte[1]).WaitAsync(Patience);
        });
        Assert.Equal(SocketError.ConnectionReset, refusal.SocketErrorCode);
    }

    public static X509ChainPolicy Trusting(string rootPem) =>
        new()
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            CustomTrustStore = { X509Certificate2.CreateFromPem(rootPem) },
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
}
