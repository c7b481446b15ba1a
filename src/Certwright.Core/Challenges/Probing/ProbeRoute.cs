using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Certwright.Accounts;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Challenges.Probing;

/// <summary>How this machine gets to where the CA will look for a name's challenge response.</summary>
internal sealed class ProbeRoute(
    IHostEndpoints endpoints,
    DnsResolvers resolvers,
    TimeProvider time,
    SitePlan plan,
    TimeSpan connectTimeout
)
{
    /// <summary>
    /// For a host that is being validated, and so has no trusted certificate yet. Nothing that its certificate names is
    /// fetched.
    /// </summary>
    public static SslClientAuthenticationOptions UnverifiedTls() =>
        new()
        {
            AllowTlsResume = false,
            RemoteCertificateValidationCallback = (_, certificate, _, _) => certificate is not null,
            CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            },
        };

    /// <summary>Where port 80 or 443 of the name is. On this machine, they are the ports of <c>listen</c>.</summary>
    /// <exception cref="CertwrightException">The name has no address.</exception>
    public async Task<IReadOnlyList<IPEndPoint>> FindAsync(
        DomainName name,
        bool tls,
        CancellationToken cancellationToken
    )
    {
        if (SkipsDns(plan, name))
        {
            return [Listener(tls)];
        }

        var addresses = name.IsIpAddress
            ? [IPAddress.Parse(name.Value)]
            : await resolvers.Authoritative(plan).AddressesAsync(name.Value, cancellationToken).ConfigureAwait(false);
        return addresses.Count > 0
            ? EndpointsOf(name, addresses, tls)
            : throw new CertwrightException($"{name} has no A or AAAA record.")
            {
                Remedy = "Give it one that points at this host, or use dns-01.",
            };
    }

    /// <summary>Whether the CA comes straight to this machine's listener.</summary>
    public static bool SkipsDns(SitePlan plan, DomainName name) =>
        plan.Settings.Directory.IsLocal || DnsNames.IsLocalhost(name.Value);

    public IPEndPoint Listener(bool tls) => LocalCaHost.Reachable(tls ? endpoints.Https : endpoints.Http);

    public IReadOnlyList<IPEndPoint> EndpointsOf(DomainName name, IEnumerable<IPAddress> addresses, bool tls)
    {
        var listener = Listener(tls);
        var publicPort = tls ? 443 : 80;
        return SkipsDns(plan, name) ? [listener] : [.. addresses.Select(EndpointOf)];

        IPEndPoint EndpointOf(IPAddress address) =>
            new(address, IPAddress.IsLoopback(address) ? listener.Port : publicPort);
    }

    /// <exception cref="SocketException">It cannot be reached.</exception>
    /// <exception cref="CertwrightException">It must not be.</exception>
    public async Task<Stream> ConnectAsync(IPEndPoint endpoint, CancellationToken cancellationToken)
    {
        if (AddressScopes.Of(endpoint.Address) == AddressScope.Forbidden)
        {
            throw new CertwrightException("is a link-local, metadata or reserved address, and was not tried");
        }

        using var deadline = new CancellationTokenSource(connectTimeout, time);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(endpoint, linked.Token).ConfigureAwait(false);
            await endpoints.IntroduceAsync(socket, linked.Token).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception e)
        {
            socket.Dispose();
            if (e is OperationCanceledException && !cancellationToken.IsCancellationRequested)
            {
                throw new SocketException((int)SocketError.TimedOut);
            }

            throw;
        }
    }
}
