using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.Pkcs;
using System.Security.Cryptography.X509Certificates;
using Certwright.Shared;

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

    public static byte[] Write(PrivateKey key, IReadOnlyList<X509Certificate2> chain, string password) =>
        PfxWriter.Write(key.Export(KeyFormat.Pkcs8Der), chain, password, KeyEncryption.Parameters);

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
