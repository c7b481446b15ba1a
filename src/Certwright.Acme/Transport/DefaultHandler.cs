using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Shared;

namespace Certwright.Acme;

/// <summary>The HTTP handler for a client that is given none.</summary>
internal static class DefaultHandler
{
    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";

    public static SocketsHttpHandler Create(AcmeClientOptions options)
    {
        var handler = new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            Proxy = options.Proxy ?? SystemProxy.WithWildcards(),

            UseProxy = UsesProxy(options),

            // So that a change of the CA's address is noticed.
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        };
        if (options.TrustedRoots is { Count: > 0 } roots)
        {
            X509Certificate2Collection copy = [.. roots];
            handler.SslOptions.RemoteCertificateValidationCallback = (_, certificate, chain, errors) =>
                errors == SslPolicyErrors.None || TrustOrThrow(copy, certificate, chain, errors);
        }

        if (IsUnderLocalhost(options.DirectoryUrl.IdnHost))
        {
            handler.ConnectCallback = ConnectAsync;
        }

        return handler;
    }

    public static bool IsLocal(Uri url) => url.IsLoopback || IsUnderLocalhost(url.IdnHost);

    /// <summary>The proxy that a request goes through, if any.</summary>
    public static Uri? ProxyFor(AcmeClientOptions options, Uri url)
    {
        var proxy = options.Proxy ?? SystemProxy.WithWildcards() ?? HttpClient.DefaultProxy;
        return UsesProxy(options) && !proxy.IsBypassed(url) ? proxy.GetProxy(url) : null;
    }

    // A proxy from the environment would reach its own loopback, not ours.
    private static bool UsesProxy(AcmeClientOptions options) =>
        options.Proxy is not null || !IsLocal(options.DirectoryUrl);

    private static bool IsUnderLocalhost(string host) =>
        host.EndsWith(".localhost", StringComparison.OrdinalIgnoreCase);

    // It throws since a plain false would lose the reason, which decides the remedy.
    private static bool TrustOrThrow(
        X509Certificate2Collection roots,
        X509Certificate? certificate,
        X509Chain? presented,
        SslPolicyErrors errors
    )
    {
        if (errors != SslPolicyErrors.RemoteCertificateChainErrors || certificate is not X509Certificate2 leaf)
        {
            throw new AuthenticationException($"The remote certificate is invalid: {errors}");
        }

        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.ApplicationPolicy.Add(new Oid(ServerAuthentication));
        chain.ChainPolicy.CustomTrustStore.AddRange(roots);
        chain.ChainPolicy.ExtraStore.AddRange(presented?.ChainPolicy.ExtraStore ?? []);
        if (!chain.Build(leaf))
        {
            var faults = string.Join(", ", chain.ChainStatus.Select(status => status.Status));
            var hasOtherRoot = chain.ChainStatus.Any(status =>
                status.Status is X509ChainStatusFlags.PartialChain or X509ChainStatusFlags.UntrustedRoot
            );
            throw new AuthenticationException(
                hasOtherRoot
                    ? $"The remote certificate does not lead to any of the roots that were given ({faults})"
                    : $"The remote certificate is invalid: {faults}"
            );
        }

        return true;
    }

    // RFC 6761 section 6.3: these names are loopback, but not every resolver knows it.
    private static async ValueTask<Stream> ConnectAsync(
        SocketsHttpConnectionContext context,
        CancellationToken cancellationToken
    )
    {
        var target = context.DnsEndPoint;
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket
                .ConnectAsync(
                    IsUnderLocalhost(target.Host) ? new DnsEndPoint("localhost", target.Port) : target,
                    cancellationToken
                )
                .ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
