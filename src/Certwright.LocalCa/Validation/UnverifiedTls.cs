using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.LocalCa.Validation;

internal static class UnverifiedTls
{
    /// <summary>
    /// For connecting to a host under validation, which has no trusted certificate yet. Nothing that its certificate
    /// names is fetched.
    /// </summary>
    public static SslClientAuthenticationOptions Options() =>
        new()
        {
            AllowTlsResume = false,
            RemoteCertificateValidationCallback = (_, certificate, _, _) => certificate is not null,
            CertificateChainPolicy = new X509ChainPolicy
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            },
        };
}
