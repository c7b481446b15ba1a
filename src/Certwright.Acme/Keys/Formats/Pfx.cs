using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.Pkcs;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Acme;

/// <summary>PKCS#12, handled as bytes, so that no key passes through the system's key store.</summary>
internal static class Pfx
{
    public static List<DerItem> Open(byte[] der, KeyEncryption encryption)
    {
        encryption.Charge(der);
        var archive = Pkcs12Info.Decode(der, out _);
        var secret = ChooseSecret(archive, encryption.Password);
        var items = new List<DerItem>();
        foreach (var contents in archive.AuthenticatedSafe)
        {
            if (contents.ConfidentialityMode == Pkcs12ConfidentialityMode.Password)
            {
                try
                {
                    contents.Decrypt(secret);
                }
                catch (CryptographicException e)
                {
                    throw KeyFormatException.Locked(encryption.Password, e);
                }
            }

            items.AddRange(contents.GetBags().Select(bag => ReadBag(bag, encryption, secret)).OfType<DerItem>());
        }

        return items;
    }

    public static byte[] Write(PrivateKey key, IReadOnlyList<X509Certificate2> chain, string password)
    {
        // The shared id tells Windows and Java which certificate the key belongs to.
        var id = new Pkcs9LocalKeyId(chain[0].GetCertHash());
        var keys = new Pkcs12SafeContents();
        var certificates = new Pkcs12SafeContents();
        var keyBag = new Pkcs12ShroudedKeyBag(KeyEncryption.Encrypt(key.Export(KeyFormat.Pkcs8Der), password));
        keyBag.Attributes.Add(id);
        keys.AddSafeBag(keyBag);
        certificates.AddCertificate(chain[0]).Attributes.Add(id);
        foreach (var issuer in chain.Skip(1))
        {
            certificates.AddCertificate(issuer);
        }

        var builder = new Pkcs12Builder();
        builder.AddSafeContentsEncrypted(certificates, password, KeyEncryption.Parameters);
        builder.AddSafeContentsUnencrypted(keys);
        builder.SealWithMac(password, KeyEncryption.Parameters.HashAlgorithm, KeyEncryption.Parameters.IterationCount);
        return builder.Encode();
    }

    private static DerItem? ReadBag(Pkcs12SafeBag bag, KeyEncryption encryption, string? secret) =>
        bag switch
        {
            Pkcs12ShroudedKeyBag key => encryption.Decrypt(key.EncryptedPkcs8PrivateKey, secret),
            Pkcs12KeyBag key => new(DerKind.Pkcs8, key.Pkcs8PrivateKey.ToArray()),
            Pkcs12CertBag { IsX509Certificate: true } certificate => new(
                DerKind.Certificate,
                new AsnReader(certificate.EncodedCertificate, AsnEncodingRules.BER).ReadOctetString()
            ),
            _ => null,
        };

    // PKCS#12 tells an empty password from none, and writers disagree on which "no password" is.
    private static string? ChooseSecret(Pkcs12Info archive, string? password)
    {
        if (archive.IntegrityMode != Pkcs12IntegrityMode.Password || archive.VerifyMac(password ?? ""))
        {
            return password ?? "";
        }

        if (archive.VerifyMac((string?)null))
        {
            return null;
        }

        return archive.VerifyMac("") ? "" : throw KeyFormatException.Locked(password);
    }
}
