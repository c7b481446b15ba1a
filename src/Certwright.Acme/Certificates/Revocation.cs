using System.Buffers.Text;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>The request of RFC 8555 section 7.6, which an account or the certificate's own key may sign.</summary>
internal static class Revocation
{
    public static AcmeRequest Request(AcmeDirectory directory, X509Certificate2 certificate, RevocationReason reason)
    {
        ArgumentNullException.ThrowIfNull(certificate);
        var payload = new JsonObject { ["certificate"] = Base64Url.EncodeToString(certificate.RawDataMemory.Span) };
        if (reason != RevocationReason.Unspecified)
        {
            payload["reason"] = (int)reason;
        }

        var url = directory.RevokeCertificate
            ?? throw new AcmeException("This CA does not offer revocation over ACME.") { Step = AcmeStep.Revocation };
        return new(AcmeStep.Revocation, url, payload);
    }
}
