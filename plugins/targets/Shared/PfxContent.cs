using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.Pkcs;
using System.Security.Cryptography.X509Certificates;
using Certwright.Shared;

namespace Certwright.Target;

/// <summary>A certificate as PKCS#12. Each rendering has new salts, so a file is compared by what it holds.</summary>
internal sealed class PfxContent(TargetCertificate certificate, string password, bool legacy)
{
    // Java's count. Every check for changes opens the file again, so a higher one would be paid for each site.
    private static readonly PbeParameters Modern = new(
        PbeEncryptionAlgorithm.Aes256Cbc,
        HashAlgorithmName.SHA256,
        10_000
    );

    private PbeParameters Encryption => legacy ? PfxWriter.Legacy : Modern;

    public byte[] Render()
    {
        var key = Blocks(certificate.RequirePrivateKey()).First();
        var chain = Blocks(certificate.FullChainPem).Select(X509CertificateLoader.LoadCertificate).ToList();
        try
        {
            return PfxWriter.Write(key, chain, password, Encryption, certificate.Site.Subject.Value);
        }
        finally
        {
            chain.ForEach(each => each.Dispose());
        }
    }

    public bool Matches(byte[] file)
    {
        try
        {
            var archive = Pkcs12Info.Decode(file, out _);
            if (MacOf(file) != (Encryption.HashAlgorithm, Encryption.IterationCount) || !archive.VerifyMac(password))
            {
                return false;
            }

            var bags = archive.AuthenticatedSafe.SelectMany(Open).ToList();
            var held = bags.OfType<Pkcs12CertBag>()
                .Select(bag => AsnDecoder.ReadOctetString(bag.EncodedCertificate.Span, AsnEncodingRules.BER, out _));
            return bags.OfType<Pkcs12ShroudedKeyBag>().Any()
                && held.Select(Convert.ToHexString)
                    .SequenceEqual(Blocks(certificate.FullChainPem).Select(Convert.ToHexString));
        }
        catch (Exception e) when (e is CryptographicException or AsnContentException)
        {
            return false;
        }
    }

    // RFC 7292, section 4. It tells the two kinds apart, and keeps a foreign file's count from costing any time.
    private static (HashAlgorithmName Hash, int Iterations) MacOf(byte[] file)
    {
        var pfx = new AsnReader(file, AsnEncodingRules.BER).ReadSequence();
        pfx.ReadInteger();
        pfx.ReadSequence();
        var mac = pfx.ReadSequence();
        var hash = HashAlgorithmName.FromOid(mac.ReadSequence().ReadSequence().ReadObjectIdentifier());
        mac.ReadOctetString();
        return (hash, mac.HasData && mac.TryReadInt32(out var iterations) ? iterations : 1);
    }

    private static IEnumerable<byte[]> Blocks(string pem)
    {
        for (; PemEncoding.TryFind(pem, out var block); pem = pem[block.Location.End..])
        {
            yield return Convert.FromBase64String(pem[block.Base64Data]);
        }
    }

    private IEnumerable<Pkcs12SafeBag> Open(Pkcs12SafeContents contents)
    {
        if (contents.ConfidentialityMode == Pkcs12ConfidentialityMode.Password)
        {
            contents.Decrypt(password);
        }

        return contents.ConfidentialityMode == Pkcs12ConfidentialityMode.None ? contents.GetBags() : [];
    }
}
