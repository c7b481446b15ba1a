using System.Net;
using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certwright.LocalCa.Certificates;
using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Orders;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Validation;

/// <summary>tls-alpn-01 (RFC 8737 §3).</summary>
internal sealed class TlsAlpnValidator(CaSettings settings, Resolver resolver)
{
    private const string AcmeIdentifierOid = "1.3.6.1.5.5.7.1.31";
    private static readonly SslApplicationProtocol Protocol = new("acme-tls/1");

    public async Task ValidateAsync(ChallengeResponse challenge, CancellationToken cancellationToken)
    {
        var identifier = challenge.Identifier;
        using var tls = new SslStream(
            await settings.TlsRoute().ConnectAsync(identifier.Value, resolver, cancellationToken).ConfigureAwait(false)
        );
        var options = UnverifiedTls.Options();
        options.TargetHost = ServerName(identifier);
        options.ApplicationProtocols = [Protocol];

        // RFC 8737 §4, whatever the system would allow.
        options.EnabledSslProtocols = SslProtocols.Tls12 | SslProtocols.Tls13;
        await tls.AuthenticateAsClientAsync(options, cancellationToken).ConfigureAwait(false);
        if (tls.NegotiatedApplicationProtocol != Protocol)
        {
            throw ProblemException.Unauthorized($"{identifier} did not agree to the ALPN protocol {Protocol}.");
        }

        using var certificate = X509CertificateLoader.LoadCertificate(tls.RemoteCertificate!.GetRawCertData());
        if (AltNames.Read(certificate.Extensions) is not [var only] || only != identifier)
        {
            throw Incorrect($"The challenge certificate must name {identifier} and nothing else.");
        }

        // The value is a DER OCTET STRING of 32 bytes.
        byte[] expected = [0x04, 32, .. SHA256.HashData(Encoding.UTF8.GetBytes(challenge.KeyAuthorization))];
        var extension = certificate.Extensions[AcmeIdentifierOid];
        if (extension is not { Critical: true } || !extension.RawData.AsSpan().SequenceEqual(expected))
        {
            throw Incorrect(
                $"The challenge certificate of {identifier} needs a critical acmeIdentifier extension with "
                    + "the key authorization's digest."
            );
        }
    }

    /// <summary>SNI cannot hold an address, so an address is sent as its reverse name (RFC 8738 §6).</summary>
    internal static string ServerName(Identifier identifier) =>
        !identifier.IsIp
            ? identifier.Value
            : IPAddress.Parse(identifier.Value).GetAddressBytes() switch
            {
                { Length: 4 } bytes => string.Join('.', Enumerable.Reverse(bytes)) + ".in-addr.arpa",
                var bytes => string.Join('.', Convert.ToHexStringLower(bytes).Reverse()) + ".ip6.arpa",
            };

    private static ProblemException Incorrect(string detail) => new("incorrectResponse", detail, 403);
}
