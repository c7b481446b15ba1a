using System.Buffers.Binary;
using System.Buffers.Text;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certwright.Acme;

namespace Certwright;

/// <summary>What the engine needs of a certificate, parsed once.</summary>
internal sealed class LeafFacts(LeafFields leaf, DomainName subject)
{
    public IReadOnlyList<DomainName> Altnames { get; } = NamesIn(leaf.Extensions);

    public KeyType KeyType { get; } = KeyTypeOf(leaf.PublicKey);

    public byte[] PublicKey { get; } = leaf.PublicKey.Encoded;

    public string Serial { get; } = Convert.ToHexString(leaf.Serial);

    /// <summary>RFC 9773, section 4.1.</summary>
    public string? AriId { get; } = AriIdOf(leaf);

    public DateTimeOffset IssuedAt { get; } = leaf.NotBefore;

    public DateTimeOffset ExpiresAt { get; } = leaf.NotAfter;

    /// <summary>
    /// A number from 0 up to 1 that is random between certificates, and the same on every node and after every restart.
    /// </summary>
    public double Jitter { get; } = JitterOf(leaf, subject);

    /// <exception cref="DamagedCertificateException">The chain does not parse.</exception>
    public static LeafFacts Read(StoredCertificate stored)
    {
        try
        {
            var leaf = LeafFields.Read(stored.Chain);
            var chain = stored.Chain.AsSpan();
            if (chain.Count("-----BEGIN ") != chain.Count("-----END CERTIFICATE-----"))
            {
                throw new DamagedCertificateException(stored.Id, "its chain is cut short");
            }

            return new(leaf, stored.Id.Subject);
        }
        catch (Exception e) when (e is CryptographicException or System.Formats.Asn1.AsnContentException)
        {
            throw new DamagedCertificateException(stored.Id, "it is not a PEM certificate");
        }
    }

    public static IReadOnlyList<DomainName> NamesOf(X509Certificate2 leaf) => NamesIn(leaf.Extensions);

    public bool IsFor(Acme.PublicKey key) => PublicKey.AsSpan().SequenceEqual(key.Export(KeyFormat.Pkcs8Der));

    private static string? AriIdOf(LeafFields leaf)
    {
        var authority = leaf.Extensions.OfType<X509AuthorityKeyIdentifierExtension>().FirstOrDefault();
        if (authority?.KeyIdentifier is not { IsEmpty: false } keyId)
        {
            return null;
        }

        return $"{Base64Url.EncodeToString(keyId.Span)}.{Base64Url.EncodeToString(leaf.Serial)}";
    }

    private static double JitterOf(LeafFields leaf, DomainName subject)
    {
        var hash = SHA256.HashData(Encoding.ASCII.GetBytes(Convert.ToHexString(leaf.Serial) + subject.Value));
        return BinaryPrimitives.ReadUInt32LittleEndian(hash) / (uint.MaxValue + 1.0);
    }

    private static IReadOnlyList<DomainName> NamesIn(IEnumerable<X509Extension> extensions) =>
        [
            .. extensions
                .OfType<X509SubjectAlternativeNameExtension>()
                .SelectMany(names =>
                    names.EnumerateDnsNames().Concat(names.EnumerateIPAddresses().Select(address => address.ToString()))
                )
                .Select(text => DomainName.TryParse(text, out var name, out _) ? name : null)
                .OfType<DomainName>()
                .Distinct(),
        ];

    // Told from the encoded length, since importing the key into OpenSSL costs more than reading the whole certificate.
    private static KeyType KeyTypeOf(LeafKey key) =>
        (key.Algorithm, key.Length) switch
        {
            ("1.2.840.10045.2.1", 65) => KeyType.EcP256,
            ("1.2.840.10045.2.1", 97) => KeyType.EcP384,
            ("1.2.840.10045.2.1", 133) => KeyType.EcP521,
            ("1.2.840.113549.1.1.1", >= 268 and <= 272) => KeyType.Rsa2048,
            ("1.2.840.113549.1.1.1", >= 396 and <= 400) => KeyType.Rsa3072,
            ("1.2.840.113549.1.1.1", >= 524 and <= 528) => KeyType.Rsa4096,
            ("1.3.101.112", _) => KeyType.Ed25519,
            _ => KeyType.Other,
        };
}
