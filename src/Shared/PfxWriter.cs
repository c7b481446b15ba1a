using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.Pkcs;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Shared;

/// <summary>Writes PKCS#12 as bytes, the leaf first, so that no key passes through the system's key store.</summary>
internal static class PfxWriter
{
    private const string FriendlyName = "1.2.840.113549.1.9.20";

    /// <summary>What Windows before Server 2019 and version 1709, and Java before 8u301, can read.</summary>
    public static PbeParameters Legacy { get; } =
        new(PbeEncryptionAlgorithm.TripleDes3KeyPkcs12, HashAlgorithmName.SHA1, 2048);

    public static byte[] Write(
        byte[] pkcs8,
        IReadOnlyList<X509Certificate2> chain,
        string password,
        PbeParameters encryption,
        string? alias = null
    )
    {
        var (keys, certificates) = (new Pkcs12SafeContents(), new Pkcs12SafeContents());
        var key = new Pkcs12ShroudedKeyBag(Pkcs8PrivateKeyInfo.Decode(pkcs8, out _).Encrypt(password, encryption));
        keys.AddSafeBag(key);
        foreach (var bag in (Pkcs12SafeBag[])[key, certificates.AddCertificate(chain[0])])
        {
            // The shared id tells Windows and Java which certificate the key belongs to.
            bag.Attributes.Add(new Pkcs9LocalKeyId(chain[0].GetCertHash()));
            if (alias is not null)
            {
                bag.Attributes.Add(NameAttribute(alias));
            }
        }

        foreach (var issuer in chain.Skip(1))
        {
            certificates.AddCertificate(issuer);
        }

        var builder = new Pkcs12Builder();
        builder.AddSafeContentsEncrypted(certificates, password, encryption);
        builder.AddSafeContentsUnencrypted(keys);
        builder.SealWithMac(password, encryption.HashAlgorithm, encryption.IterationCount);
        return builder.Encode();
    }

    private static AsnEncodedData NameAttribute(string alias)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        writer.WriteCharacterString(UniversalTagNumber.BMPString, alias);
        return new(FriendlyName, writer.Encode());
    }
}
