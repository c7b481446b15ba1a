using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Certwright.Shared;

namespace Certwright.Challenges.Probing;

/// <summary>Shakes hands for a tls-alpn-01 challenge as the CA does (RFC 8737 section 3).</summary>
internal static class AlpnProbe
{
    /// <summary>What is wrong, worded to follow the address; null when the response came.</summary>
    public static async Task<string?> ShakeAsync(
        Stream connection,
        Challenge challenge,
        CancellationToken cancellationToken
    )
    {
        using var tls = new SslStream(connection);
        var options = ProbeRoute.UnverifiedTls();
        options.TargetHost = AlpnCertificate.ServernameOf(challenge.Name);
        options.ApplicationProtocols = [AlpnCertificate.Protocol];
        try
        {
            await tls.AuthenticateAsClientAsync(options, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is AuthenticationException or IOException)
        {
            return "failed the acme-tls/1 handshake";
        }

        return tls.NegotiatedApplicationProtocol != AlpnCertificate.Protocol
                ? "did not agree to acme-tls/1, as when a proxy ends TLS first"
            : tls.RemoteCertificate is X509Certificate2 certificate
            && AlpnCertificate.Proves(certificate, challenge.Value)
                ? null
            : "sent a certificate other than the challenge's";
    }
}
