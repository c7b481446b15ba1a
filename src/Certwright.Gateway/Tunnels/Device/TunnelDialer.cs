using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Certwright.Gateway.Relays;
using Certwright.Shared;

namespace Certwright.Gateway.Tunnels.Device;

/// <summary>Opens the WebSocket to a public server.</summary>
internal sealed class TunnelDialer(LiveRoutes routes, HostResolver resolver, Backends backends, CertwrightEngine engine)
{
    // The public server may get its own certificate during the handshake.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(45);

    /// <exception cref="CertwrightException">It could not be opened.</exception>
    public async Task<WebSocket> DialAsync(TunnelTarget target, CancellationToken cancellationToken)
    {
        var socket = new ClientWebSocket();
        socket.Options.AddSubProtocol(TunnelProtocol.Name);
        socket.Options.SetRequestHeader("Authorization", $"Bearer {target.Token}");
        socket.Options.KeepAliveInterval = socket.Options.KeepAliveTimeout = routes.Table.Settings.TunnelKeepAlive;
        socket.Options.CollectHttpResponseDetails = true;

        using var client = new HttpMessageInvoker(HandlerFor(target));
        using var deadline = new CancellationTokenSource(Patience, engine.Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancellationToken);
        try
        {
            await socket.ConnectAsync(target.Url, client, either.Token).ConfigureAwait(false);
            return socket;
        }
        catch (Exception e) when (e is WebSocketException or OperationCanceledException)
        {
            var failure = Explain(e, socket.HttpStatusCode);
            socket.Dispose();
            cancellationToken.ThrowIfCancellationRequested();
            throw failure;
        }
    }

    private static CertwrightException Explain(Exception e, HttpStatusCode status) =>
        (status, e.GetBaseException()) switch
        {
            (HttpStatusCode.Unauthorized, _) => new("The token is unknown, revoked or expired, or is not a tunnel's.")
            {
                Remedy = "Make one on the public server, with `certwright token create --tunnel`.",
            },
            (HttpStatusCode.ServiceUnavailable, _) => new("The server cannot check tokens at the moment."),
            (>= HttpStatusCode.InternalServerError, _) => new($"The server answered {(int)status}.")
            {
                Remedy = "Look at the log of the public server, and of any proxy in front of it.",
            },
            (not 0, _) => new($"The server answered {(int)status}, and opened no tunnel.")
            {
                Remedy = "Check that the url's host is the tunnelServer.servername of its config.",
            },
            (_, AuthenticationException cause) => ExplainTls(cause.Message.TrimEnd('.')),
            _ when e.InnerException
                    is HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } => new(
                "The TLS handshake failed."
            )
            {
                Remedy = "Check that the url's host is a site of the server.",
            },
            (_, OperationCanceledException) => new("The server did not answer in time."),
            (_, CertwrightException cause) => cause,
            (_, var cause) => new($"{cause.Message.TrimEnd('.')}."),
        };

    private static CertwrightException ExplainTls(string reason) =>
        new($"The TLS handshake failed: {reason}.")
        {
            Remedy = TlsFailures.Of(reason) switch
            {
                TlsFault.OutOfDate =>
                    "Check this device's clock. If it is right, the public server's certificate is out of date.",
                TlsFault.OtherName => "In the tunnel's url, use a name that is on the server's certificate.",
                TlsFault.UnknownRoot => "If it is from a private CA, name that CA's root in the tunnel's caBundle.",
                _ => "Check that the url's port speaks HTTPS.",
            },
        };

    private SocketsHttpHandler HandlerFor(TunnelTarget target)
    {
        var handler = new SocketsHttpHandler { AllowAutoRedirect = false, ConnectCallback = ConnectAsync };
        if (target.RootsPem is { } pem)
        {
            handler.SslOptions.CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
            };
            handler.SslOptions.CertificateChainPolicy.CustomTrustStore.AddRange(TunnelTarget.ParseRoots(pem));
        }

        return handler;
    }

    private async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext to, CancellationToken cancellationToken)
    {
        var addresses = await resolver.FindAsync(to.DnsEndPoint.Host, cancellationToken).ConfigureAwait(false);
        var socket = await backends
            .ConnectToFirstAsync(
                addresses,
                to.DnsEndPoint.Port,
                routes.Table.Settings.ConnectTimeout,
                cancellationToken
            )
            .ConfigureAwait(false);
        return new NetworkStream(socket, ownsSocket: true);
    }
}
