using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.LocalCa.Jose;
using Certwright.LocalCa.Orders;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Certificates;

/// <summary>All that the CA takes from a CSR. No extension that it asks for reaches the certificate.</summary>
internal sealed record SigningRequest(PublicKey Key, string Thumbprint, Identifier? CommonName)
{
    private const string CommonNameOid = "2.5.4.3";

    /// <summary>
    /// Checks the CSR's signature and key, and that it names exactly the order's identifiers (RFC 8555 §7.4).
    /// </summary>
    public static SigningRequest Read(byte[] der, IReadOnlyList<Identifier> ordered)
    {
        try
        {
            var csr = CertificateRequest.LoadSigningRequest(
                der,
                HashAlgorithmName.SHA256,
                CertificateRequestLoadOptions.UnsafeLoadCertificateExtensions
            );
            var commonNames = csr
                .SubjectName.EnumerateRelativeDistinguishedNames()
                .Where(part => part.GetSingleElementType().Value == CommonNameOid)
                .Select(part => Identifier.Of(part.GetSingleElementValue() ?? ""))
                .ToList();
            return AltNames.Read(csr.CertificateExtensions)?.Concat(commonNames).ToHashSet().SetEquals(ordered) == true
                ? new SigningRequest(csr.PublicKey, Jwk.From(csr.PublicKey).Thumbprint, commonNames.FirstOrDefault())
                : throw new ProblemException(
                    "badCSR",
                    $"The CSR must name exactly the order's identifiers: {string.Join(", ", ordered)}."
                );
        }
        catch (ProblemException e) when (e.Type != "badCSR")
        {
            throw new ProblemException("badCSR", e.Message);
        }
        catch (Exception e)
            when (e
                    is CryptographicException
                        or AsnContentException
                        or NotSupportedException
                        or InvalidOperationException
                        or ArgumentException
            )
        {
            throw new ProblemException(
                "badCSR",
                $"The CSR is not a DER PKCS#10 request, signed by its own RSA or EC key: {e.Message}"
            );
        }
    }
}
