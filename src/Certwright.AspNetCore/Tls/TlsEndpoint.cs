using System.Net;
using System.Net.Security;
using System.Security.Authentication;
using Certwright.AspNetCore.Http;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Certwright.AspNetCore.Tls;

/// <summary>
/// Finds the certificate before Kestrel's own TLS step, which then runs with all the host's settings. Kestrel's
/// asynchronous callback would bypass those, hide the ALPN list, and count a wait for the CA against the handshake
/// timeout.
/// </summary>
internal sealed class TlsEndpoint(CertificateSelector selector, AlpnResponder responder, IConnectionTaker[] takers)
{
    // A fatal unrecognized_name alert (RFC 6066, section 3).
    private static readonly ReadOnlyMemory<byte> Refusal = new byte[] { 21, 3, 3, 0, 2, 2, 112 };

    private TimeSpan _timeout;

    public void AttachTo(ListenOptions endpoint)
    {
        endpoint.Use(next => connection => OnConnectionAsync(connection, next));
        endpoint.UseHttps(https =>
        {
            EndpointTlsSettings.Apply(endpoint, https);
            var hosts = https.OnAuthenticate;
            _timeout = https.HandshakeTimeout == TimeSpan.MaxValue ? Timeout.InfiniteTimeSpan : https.HandshakeTimeout;

            // Kestrel does not start without a certificate or a selector.
            https.ServerCertificateSelector = (_, _) => null;
            https.OnAuthenticate = (connection, options) => Authenticate(connection, options, hosts);
        });
    }

    private static void Authenticate(
        ConnectionContext connection,
        SslServerAuthenticationOptions options,
        Action<ConnectionContext, SslServerAuthenticationOptions>? hosts
    )
    {
        var arrival = connection.Features.Get<Arrival>()!;
        var certificate = arrival.Certificate!;

        // Kestrel learns the name for its TLS feature through this callback.
        options.ServerCertificateSelectionCallback?.Invoke(connection, arrival.Servername ?? "");
        options.ServerCertificateSelectionCallback = null;
        options.ServerCertificateContext = certificate.Identity.Context;
        hosts?.Invoke(connection, options);
        if (options.ServerCertificateContext == certificate.Identity.Context)
        {
            certificate.ApplyTo(options);
        }
    }

    private async Task OnConnectionAsync(ConnectionContext connection, ConnectionDelegate next)
    {
        try
        {
            if (!await AdmitAsync(connection).ConfigureAwait(false))
            {
                return;
            }
        }
        catch (Exception e) when (e is OperationCanceledException or IOException or AuthenticationException)
        {
            // The client left or stalled. Anyone can do that, so it is not worth a log line.
            return;
        }

        await next(connection).ConfigureAwait(false);
    }

    /// <summary>False when the connection has been dealt with here.</summary>
    private async ValueTask<bool> AdmitAsync(ConnectionContext connection)
    {
        var shutdown = connection.Features.Get<IConnectionLifetimeNotificationFeature>()?.ConnectionClosedRequested
            ?? default;
        using var gone = CancellationTokenSource.CreateLinkedTokenSource(shutdown);
        gone.CancelAfter(_timeout);
        if (await ClientHello.PeekAsync(connection.Transport.Input, gone.Token).ConfigureAwait(false) is not { } hello)
        {
            return false;
        }

        if (hello.IsChallenge && await responder.TryAnswerAsync(connection, hello, gone.Token).ConfigureAwait(false))
        {
            return false;
        }

        gone.CancelAfter(Timeout.InfiniteTimeSpan);
        foreach (var taker in takers)
        {
            if (await taker.TryTakeAsync(connection, hello).ConfigureAwait(false))
            {
                return false;
            }
        }

        // A challenge with no response must not start an order: that order's own challenge would wait for it.
        var selecting = hello.IsChallenge
            ? default
            : selector.SelectAsync(hello.Servername, (connection.LocalEndPoint as IPEndPoint)?.Address, gone.Token);
        using var left = selecting.IsCompleted
            ? default
            : connection.ConnectionClosed.UnsafeRegister(source => ((CancellationTokenSource)source!).Cancel(), gone);
        if (await selecting.ConfigureAwait(false) is not { } certificate)
        {
            await connection.Transport.Output.WriteAsync(Refusal, shutdown).ConfigureAwait(false);
            return false;
        }

        connection.Features.Set(new Arrival(hello.Servername, certificate));
        return true;
    }
}
