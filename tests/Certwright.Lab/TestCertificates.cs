using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Lab;

/// <summary>A throwaway CA: a root, some intermediates, and leaves on request. Safe to share between threads.</summary>
public sealed class TestCertificates
{
    private static readonly DateTimeOffset Dawn = new(2000, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private readonly Lock _signing = new();
    private readonly X509Certificate2 _issuer;
    private readonly ECDsa _issuerKey;

    public TestCertificates(int intermediates = 1, string name = "Test")
    {
        for (var depth = 0; depth <= intermediates; depth++)
        {
            var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            var request = new CertificateRequest(
                depth == 0 ? $"CN={name} Root" : $"CN={name} Intermediate {depth}",
                key,
                HashAlgorithmName.SHA256
            );
            request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
            request.CertificateExtensions.Add(
                new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign | X509KeyUsageFlags.CrlSign, true)
            );
            request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, false));
            _issuer =
                depth == 0
                    ? request.CreateSelfSigned(Dawn, Dawn.AddYears(100))
                    : Sign(request, Dawn, Dawn.AddYears(100));
            _issuerKey = key;
            RootPem ??= Pem(_issuer);
            ChainPem = depth == 0 ? "" : Pem(_issuer) + ChainPem;
        }
    }

    public string RootPem { get; }

    /// <summary>The intermediates, the leaves' issuer first.</summary>
    public string ChainPem { get; }

    /// <summary>
    /// A leaf for DNS names and IP addresses. By default it has a new P-256 key and lasts 90 days from an hour ago.
    /// </summary>
    public TestLeaf Issue(
        IEnumerable<string> names,
        AsymmetricAlgorithm key = null,
        DateTimeOffset? notBefore = null,
        TimeSpan? lifetime = null
    )
    {
        using var generated = key is null ? ECDsa.Create(ECCurve.NamedCurves.nistP256) : null;
        key ??= generated;
        var altNames = new SubjectAlternativeNameBuilder();
        foreach (var name in names)
        {
            if (IPAddress.TryParse(name, out var address))
            {
                altNames.AddIpAddress(address);
            }
            else
            {
                altNames.AddDnsName(name);
            }
        }

        var request = new CertificateRequest(
            new X500DistinguishedName($"CN={names.First()}"),
            new PublicKey(key),
            HashAlgorithmName.SHA256
        );
        request.CertificateExtensions.Add(altNames.Build());
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.1"), new Oid("1.3.6.1.5.5.7.3.2")], false)
        );
        var start = notBefore ?? DateTimeOffset.UtcNow.AddHours(-1);
        using var leaf = Sign(request, start, start + (lifetime ?? TimeSpan.FromDays(90)));
        return new TestLeaf
        {
            KeyPem = key.ExportPkcs8PrivateKeyPem() + "\n",
            CertificatePem = Pem(leaf),
            ChainPem = ChainPem,
        };
    }

    private static string Pem(X509Certificate2 certificate) => certificate.ExportCertificatePem() + "\n";

    private X509Certificate2 Sign(CertificateRequest request, DateTimeOffset notBefore, DateTimeOffset notAfter)
    {
        lock (_signing)
        {
            request.CertificateExtensions.Add(
                X509AuthorityKeyIdentifierExtension.CreateFromCertificate(_issuer, true, false)
            );
            return request.Create(
                _issuer.SubjectName,
                X509SignatureGenerator.CreateForECDsa(_issuerKey),
                notBefore,
                notAfter,
                RandomNumberGenerator.GetBytes(16)
            );
        }
    }
}

/// <summary>A leaf and its key. Each PEM ends with a line feed.</summary>
public sealed class TestLeaf
{
    public required string KeyPem { get; init; }

    public required string CertificatePem { get; init; }

    public required string ChainPem { get; init; }

    public string FullChainPem => CertificatePem + ChainPem;

    /// <summary>The leaf with its private key.</summary>
    public X509Certificate2 ToCertificate() => X509Certificate2.CreateFromPem(CertificatePem, KeyPem);
}
