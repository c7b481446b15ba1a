using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Certwright.Listening;
using Certwright.Shared;
using Microsoft.Extensions.Logging;

namespace Certwright.Http.Standalone;

[Plugin(
    "acme-tls-alpn-01-standalone",
    PluginKind.TlsAlpn01,
    Description = "Answers tls-alpn-01 itself, on listen.https."
)]
internal sealed class TlsAlpnStandalone(PluginContext context, IProofBoard board, TimeProvider time, ILogger logger)
    : WebResponder(context, board, context.HttpsEndpoint, logger)
{
    protected override string Setting => "listen.https";

    protected override string Alternative => "use http-01 or dns-01";

    protected override async Task<bool> IsServedAsync(
        Stream connection,
        Challenge challenge,
        CancellationToken cancellationToken
    )
    {
        // A name can show one certificate, so with two orders for it, either response shows that the board is being
        // served.
        var values = await GetAsync(challenge, cancellationToken).ConfigureAwait(false);
        using var tls = new SslStream(connection);
        var options = new SslClientAuthenticationOptions
        {
            TargetHost = AlpnCertificate.ServernameOf(challenge.Name),
            ApplicationProtocols = [AlpnCertificate.Protocol],
            AllowTlsResume = false,
            CertificateChainPolicy = new()
            {
                DisableCertificateDownloads = true,
                RevocationMode = X509RevocationMode.NoCheck,
                TrustMode = X509ChainTrustMode.CustomRootTrust,
            },
            RemoteCertificateValidationCallback = (_, shown, _, _) =>
                shown is X509Certificate2 certificate
                && values.Any(value => AlpnCertificate.Proves(certificate, value)),
        };
        await tls.AuthenticateAsClientAsync(options, cancellationToken).ConfigureAwait(false);
        return tls.NegotiatedApplicationProtocol == AlpnCertificate.Protocol;
    }

    protected override async Task AnswerAsync(Socket socket, CancellationToken cancellationToken)
    {
        using var stream = new ClientHelloStream(socket);
        using var tls = new SslStream(stream);
        X509Certificate2? certificate = null;
        var lookingUp = false;
        try
        {
            await tls.AuthenticateAsServerAsync(SelectAsync, null, cancellationToken).ConfigureAwait(false);
            await tls.ShutdownAsync().ConfigureAwait(false);
        }
        catch (Exception e) when (!lookingUp && e is AuthenticationException or IOException or NotSupportedException)
        {
            // Not the CA, or not for a name that has a challenge.
        }
        finally
        {
            certificate?.Dispose();
        }

        async ValueTask<SslServerAuthenticationOptions> SelectAsync(
            SslStream sender,
            SslClientHelloInfo hello,
            object? state,
            CancellationToken token
        )
        {
            var name = (stream.OffersAcme ? AlpnCertificate.NameOf(hello.ServerName) : null)
                ?? throw new AuthenticationException("This is not a challenge.");
            lookingUp = true;
            var values = await LookUpAsync(new(ChallengeTypes.TlsAlpn01, name.Value), token).ConfigureAwait(false);
            lookingUp = false;
            certificate = values is [.., var value]
                ? AlpnCertificate.Create(name, value, time.GetUtcNow())
                : throw new AuthenticationException("No challenge is pending for this name.");
            return new()
            {
                ServerCertificateContext = SslStreamCertificateContext.Create(certificate, null, offline: true),
                ApplicationProtocols = [AlpnCertificate.Protocol],
                AllowTlsResume = false,
            };
        }
    }
}
