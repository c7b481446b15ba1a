using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Lab;

/// <summary>
/// Sends to loopback and fails for any other host, redirects included, before a resolver or proxy is asked.
/// </summary>
public sealed class LoopbackOnlyHandler : DelegatingHandler
{
    /// <summary>Given root certificates as PEM text, trusts those alone; otherwise trusts the system's.</summary>
    public LoopbackOnlyHandler(params string[] rootPems)
    {
        var sockets = new SocketsHttpHandler { UseProxy = false, ConnectCallback = ConnectAsync };
        if (rootPems.Length > 0)
        {
            sockets.SslOptions.CertificateChainPolicy = Trusting(rootPems);
        }

        InnerHandler = sockets;
    }

    /// <summary>
    /// A policy that trusts only these roots and downloads nothing, for an SslStream or an X509Chain.
    /// </summary>
    public static X509ChainPolicy Trusting(params string[] rootPems)
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.ImportFromPem(string.Join('\n', rootPems));
        return policy;
    }

    private static async ValueTask<Stream> ConnectAsync(
        SocketsHttpConnectionContext context,
        CancellationToken cancellationToken
    )
    {
        var host = context.DnsEndPoint.Host;
        var address = $".{host}".EndsWith(".localhost", StringComparison.OrdinalIgnoreCase) ? IPAddress.Loopback : null;
        if (address is null && !(IPAddress.TryParse(host, out address) && IPAddress.IsLoopback(address)))
        {
            throw new InvalidOperationException($"A test tried to reach {host}. Tests may reach loopback only.");
        }

        var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(address, context.DnsEndPoint.Port, cancellationToken);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
