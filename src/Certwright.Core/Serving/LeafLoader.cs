using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.Pkcs;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Serving;

/// <summary>Joins a certificate to its private key, which is the dearest step of a name's first visit.</summary>
internal static class LeafLoader
{
    private const string X509CertificateBag = "1.2.840.113549.1.9.22.1";
    private const string EcPublicKey = "1.2.840.10045.2.1";

    /// <exception cref="CryptographicException">One of the two is damaged.</exception>
    /// <exception cref="ArgumentException">The key is another certificate's.</exception>
    public static X509Certificate2 Load(string chainPem, string keyPem)
    {
        if (OperatingSystem.IsLinux() && LoadAsBundle(chainPem, keyPem) is { } bundled)
        {
            return bundled;
        }

        var leaf = X509Certificate2.CreateFromPem(chainPem, keyPem);
        if (!OperatingSystem.IsWindows())
        {
            return leaf;
        }

        // Schannel refuses an ephemeral key.
        using (leaf)
        {
            return X509CertificateLoader.LoadPkcs12(leaf.Export(X509ContentType.Pkcs12), null);
        }
    }

    /// <summary>
    /// CreateFromPem imports the certificate's public key into OpenSSL only to compare it. The PKCS #12 loader compares
    /// bytes, in about half the time and with a fifth less memory. Null leaves every other case to CreateFromPem.
    /// </summary>
    private static X509Certificate2? LoadAsBundle(string chainPem, string keyPem)
    {
        var der = PemBlocks.First(chainPem, PemBlocks.Certificate);
        var key = PemBlocks.First(keyPem, "PRIVATE KEY");
        if (der is null || key is null)
        {
            return null;
        }

        try
        {
            var leaf = X509CertificateLoader.LoadPkcs12(Bundle(der, WithoutPublicPoint(key)), null);
            if (leaf.HasPrivateKey)
            {
                return leaf;
            }

            leaf.Dispose();
            return null;
        }
        catch (Exception e) when (e is CryptographicException or AsnContentException)
        {
            return null;
        }
    }

    // It stays in memory, so it needs neither encryption nor a MAC.
    private static byte[] Bundle(byte[] certificate, byte[] pkcs8)
    {
        var wrapped = new AsnWriter(AsnEncodingRules.DER);
        wrapped.WriteOctetString(certificate);

        var contents = new Pkcs12SafeContents();
        contents.AddSafeBag(new Pkcs12CertBag(new(X509CertificateBag, null), wrapped.Encode()));
        contents.AddSafeBag(new Pkcs12KeyBag(pkcs8, skipCopy: true));

        var bundle = new Pkcs12Builder();
        bundle.AddSafeContentsUnencrypted(contents);
        bundle.SealWithoutIntegrity();
        return bundle.Encode();
    }

    /// <summary>
    /// An EC key's public point is optional (RFC 5915, section 3), and OpenSSL works it out sooner than it checks one.
    /// </summary>
    private static byte[] WithoutPublicPoint(byte[] pkcs8)
    {
        var info = Pkcs8PrivateKeyInfo.Decode(pkcs8, out _, skipCopy: true);
        if (info.AlgorithmId.Value != EcPublicKey)
        {
            return pkcs8;
        }

        var key = new AsnReader(info.PrivateKeyBytes, AsnEncodingRules.BER).ReadSequence();
        var shorter = new AsnWriter(AsnEncodingRules.DER);
        using (shorter.PushSequence())
        {
            shorter.WriteInteger(key.ReadInteger());
            shorter.WriteOctetString(key.ReadOctetString());
        }

        return new Pkcs8PrivateKeyInfo(info.AlgorithmId, info.AlgorithmParameters, shorter.Encode()).Encode();
    }
}
