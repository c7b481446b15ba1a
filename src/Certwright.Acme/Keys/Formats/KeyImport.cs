using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Acme;

/// <summary>
/// Turns what a file holds into keys. The platform's import checks that a private key's two halves belong together.
/// </summary>
internal static class KeyImport
{
    // 16,384 bits; the platform's checks of a longer key take too long.
    private const int MaxKeyBytes = 10 * 1024;

    /// <summary>The distinct private keys, in the file's order.</summary>
    public static List<PrivateKey> All(List<DerItem> items)
    {
        var keys = new List<PrivateKey>();
        try
        {
            foreach (var item in items.Where(item => item.IsPrivateKey))
            {
                var key = item.Decode("private key", _ => new PrivateKey(Private(item)));
                if (keys.Exists(known => known.PublicKey.Equals(key.PublicKey)))
                {
                    key.Dispose();
                }
                else
                {
                    keys.Add(key);
                }
            }

            return keys;
        }
        catch (KeyFormatException)
        {
            keys.ForEach(key => key.Dispose());
            throw;
        }
    }

    public static PublicKey Public(DerItem item) => item.Decode("public key", der => item.Kind switch
            {
                DerKind.RsaPublic => PublicKey.FromSpki(KeyOids.Spki(KeyOids.Rsa, der)),
                DerKind.Request => CertificateSigningRequest.FromItem(item).PublicKey,
                DerKind.Certificate => OfCertificate(der),
                _ => PublicKey.FromSpki(der),
            });

    private static PublicKey OfCertificate(byte[] der)
    {
        using var certificate = X509CertificateLoader.LoadCertificate(der);
        return PublicKey.FromSpki(certificate.PublicKey.ExportSubjectPublicKeyInfo());
    }

    private static KeyAlgorithm Private(DerItem item)
    {
        if (item.Der.Length > MaxKeyBytes)
        {
            throw new KeyFormatException("The private key is longer than the limit of 16,384 bits.");
        }

        if (item.Kind != DerKind.Pkcs8)
        {
            return item.Kind == DerKind.Pkcs1 ? Rsa(item.Der) : EcImport.FromSec1(item.Der, parameters: null);
        }

        var info = new AsnReader(item.Der, AsnEncodingRules.BER).ReadSequence();
        info.ReadIntegerBytes();
        var algorithm = info.ReadSequence();
        var key = info.ReadOctetString();
        return algorithm.ReadObjectIdentifier() switch
        {
            KeyOids.Rsa => Rsa(key),
            KeyOids.Ec => EcImport.FromSec1(key, algorithm.ReadEncodedValue().ToArray()),
            KeyOids.Ed25519 => new Ed25519Algorithm(new AsnReader(key, AsnEncodingRules.BER).ReadOctetString()),
            var other => throw KeyOids.Unsupported(other),
        };
    }

    private static RsaAlgorithm Rsa(byte[] pkcs1)
    {
        var key = RSA.Create();
        key.ImportRSAPrivateKey(pkcs1, out _);
        return new(key);
    }
}
