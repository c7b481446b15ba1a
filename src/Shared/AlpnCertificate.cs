using System.Formats.Asn1;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Certwright.Shared;

/// <summary>
/// The certificate that answers tls-alpn-01 (RFC 8737, section 3), for DNS names and IP addresses (RFC 8738,
/// section 6).
/// </summary>
internal static class AlpnCertificate
{
    private const string AcmeIdentifier = "1.3.6.1.5.5.7.1.31";
    private const string Ipv4Suffix = ".in-addr.arpa";
    private const string Ipv6Suffix = ".ip6.arpa";

    /// <summary>The only protocol that the CA offers, and that the answer must select.</summary>
    public static SslApplicationProtocol Protocol { get; } = new("acme-tls/1");

    /// <summary>Makes a self-signed certificate, with its key, that proves <paramref name="name"/>.</summary>
    public static X509Certificate2 Create(DomainName name, string keyAuthorization, DateTimeOffset now)
    {
        var names = new SubjectAlternativeNameBuilder();
        if (name.IsIpAddress)
        {
            names.AddIpAddress(IPAddress.Parse(name.Value));
        }
        else
        {
            names.AddDnsName(name.Value);
        }

        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=ACME challenge", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(new X509Extension(AcmeIdentifier, Digest(keyAuthorization), critical: true));
        var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddDays(7));
        if (!OperatingSystem.IsWindows())
        {
            return certificate;
        }

        // Schannel refuses an ephemeral key.
        using (certificate)
        {
            return X509CertificateLoader.LoadPkcs12(certificate.Export(X509ContentType.Pkcs12), null);
        }
    }

    /// <summary>Whether <paramref name="certificate"/> carries this key authorization.</summary>
    public static bool Proves(X509Certificate2 certificate, string keyAuthorization) =>
        certificate.Extensions[AcmeIdentifier] is { Critical: true } extension
        && extension.RawData.AsSpan().SequenceEqual(Digest(keyAuthorization));

    /// <summary>
    /// The SNI that the CA sends for <paramref name="name"/>. SNI cannot hold an address, so that is sent as its
    /// reverse name.
    /// </summary>
    public static string ServernameOf(DomainName name)
    {
        if (!name.IsIpAddress)
        {
            return name.Value;
        }

        var address = IPAddress.Parse(name.Value);
        return address.AddressFamily == AddressFamily.InterNetwork
            ? string.Join('.', Enumerable.Reverse(address.GetAddressBytes())) + Ipv4Suffix
            : string.Join('.', Convert.ToHexStringLower(address.GetAddressBytes()).Reverse()) + Ipv6Suffix;
    }

    /// <summary>The name or address that an SNI asks to have proved, or null if it is neither.</summary>
    public static DomainName? NameOf(string? servername)
    {
        if (!DomainName.TryParse(servername, out var name, out _) || name.IsWildcard)
        {
            return null;
        }

        if (name.Value.EndsWith(Ipv4Suffix, StringComparison.Ordinal))
        {
            return AddressOrNull(string.Join('.', Enumerable.Reverse(name.Value[..^Ipv4Suffix.Length].Split('.'))));
        }

        if (name.Value.EndsWith(Ipv6Suffix, StringComparison.Ordinal))
        {
            var nibbles = name.Value[..^Ipv6Suffix.Length].Split('.');
            return nibbles.Length == 32 && nibbles.All(nibble => nibble.Length == 1)
                ? AddressOrNull(
                    string.Join(':', Enumerable.Reverse(nibbles).Chunk(4).Select(group => string.Concat(group)))
                )
                : null;
        }

        return name;
    }

    private static DomainName? AddressOrNull(string text) =>
        DomainName.TryParse(text, out var name, out _) && name.IsIpAddress ? name : null;

    private static byte[] Digest(string keyAuthorization)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        writer.WriteOctetString(SHA256.HashData(Encoding.UTF8.GetBytes(keyAuthorization)));
        return writer.Encode();
    }
}
