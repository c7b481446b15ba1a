using System.Buffers.Text;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.LocalCa.Orders;

namespace Certwright.LocalCa.Certificates;

/// <summary>Signs leaves with the intermediate, which it owns along with its key.</summary>
internal sealed class Issuer(X509Certificate2 intermediate, ECDsa key) : IDisposable
{
    private const int MaxCommonNameLength = 64;
    private const string ServerAuthOid = "1.3.6.1.5.5.7.3.1";

    // So that a client whose clock is a little behind can use the certificate at once.
    private static readonly TimeSpan Backdate = TimeSpan.FromMinutes(1);
    private readonly Lock _signing = new();
    private readonly X509AuthorityKeyIdentifierExtension _authorityKey =
        X509AuthorityKeyIdentifierExtension.CreateFromCertificate(intermediate, true, false);

    public X509Certificate2 Intermediate => intermediate;

    /// <summary>The leaves' authority key identifier in base64url: the first half of their ARI ids.</summary>
    public string KeyId => Base64Url.EncodeToString(_authorityKey.KeyIdentifier!.Value.Span);

    public X509Certificate2 Issue(
        PublicKey subjectKey,
        IReadOnlyList<Identifier> identifiers,
        Profile profile,
        DateTimeOffset now,
        Identifier? commonName = null
    )
    {
        commonName = profile.HasCommonName
            ? identifiers
                .Prepend(commonName)
                .FirstOrDefault(name => name is { IsIp: false, Value.Length: <= MaxCommonNameLength })
            : null;
        var subject = new X500DistinguishedNameBuilder();
        if (commonName is not null)
        {
            subject.AddCommonName(commonName.Value);
        }

        using var rsa = subjectKey.GetRSAPublicKey();
        var request = new CertificateRequest(subject.Build(), subjectKey, HashAlgorithmName.SHA256)
        {
            CertificateExtensions =
            {
                // RFC 5280 §4.2.1.6: critical when the subject is empty.
                AltNames.Build(identifiers, critical: commonName is null),
                X509BasicConstraintsExtension.CreateForEndEntity(critical: true),
                new X509KeyUsageExtension(
                    X509KeyUsageFlags.DigitalSignature | (rsa is null ? 0 : X509KeyUsageFlags.KeyEncipherment),
                    critical: true
                ),
                new X509EnhancedKeyUsageExtension([new Oid(ServerAuthOid)], critical: false),
                new X509SubjectKeyIdentifierExtension(subjectKey, critical: false),
                _authorityKey,
            },
        };

        // RFC 5280 §4.1.2.5: the last second counts too.
        var notBefore = now - Backdate;
        var notAfter = notBefore + profile.Lifetime - TimeSpan.FromSeconds(1);
        lock (_signing)
        {
            return request.Create(
                intermediate.SubjectName,
                X509SignatureGenerator.CreateForECDsa(key),
                notBefore,
                notAfter,
                RandomNumberGenerator.GetBytes(16)
            );
        }
    }

    public void Dispose()
    {
        intermediate.Dispose();
        key.Dispose();
    }
}
