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

        var chain = CertificatesIn(certificate.ChainPem).ToList();
        return new()
        {
            Site = site,
            Serial = certificate.Serial,
            CertificatePem = chain[0],
            IssuersPem = string.Concat(chain.Skip(1)),
            PrivateKeyPem = key is null ? null : key.ToPem().TrimEnd() + "\n",
        };
    }

    private static IEnumerable<string> CertificatesIn(string pem)
    {
        for (; PemEncoding.TryFind(pem, out var block); pem = pem[block.Location.End..])
        {
            if (pem[block.Label] == "CERTIFICATE")
            {
                yield return PemEncoding.WriteString("CERTIFICATE", Convert.FromBase64String(pem[block.Base64Data]))
                    + "\n";
            }
        }
    }
}
