using System.Security.Cryptography;

namespace Certwright.Delivery;

/// <summary>
/// Puts a stored certificate, which may have been imported in any spelling, into the one that targets get.
/// </summary>
internal static class TargetCertificates
{
    /// <exception cref="DamagedCertificateException">The key cannot be read, or is another certificate's.</exception>
    public static TargetCertificate From(SiteCertificate certificate, TargetSite site)
    {
        using var key = certificate.LoadKey();
        using var leaf = certificate.LoadLeaf();
        if (key?.Matches(leaf) == false)
        {
            throw new DamagedCertificateException(certificate.Record.Id, "its key does not match it");
        }

        var chain = PemBlocks.Of(certificate.ChainPem, PemBlocks.Certificate).Select(ToPem).ToList();
        return new()
        {
            Site = site,
            Serial = certificate.Serial,
            CertificatePem = chain[0],
            IssuersPem = string.Concat(chain.Skip(1)),
            PrivateKeyPem = key is null ? null : key.ToPem().TrimEnd() + "\n",
        };
    }

    private static string ToPem(byte[] der) => PemEncoding.WriteString(PemBlocks.Certificate, der) + "\n";
}
