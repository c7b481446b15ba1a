using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.TestKit;

/// <summary>Real keys and chains, since a target may verify what it is given. One issuer signs them all.</summary>
internal sealed class SampleCertificates(DateTimeOffset now)
{
    private static readonly X500DistinguishedName IssuerName = new("CN=Certwright kit issuer");

    private readonly Lazy<(string Key, string Certificate)> _issuer = new(() => MakeIssuer(now));

    public TargetCertificate For(TargetSite site, bool rsa = false, TimeSpan age = default)
    {
        using AsymmetricAlgorithm key = rsa ? RSA.Create(2048) : ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        if (site.Subject.IsIpAddress)
        {
            names.AddIpAddress(IPAddress.Parse(site.Subject.Value));
        }
        else
        {
            names.AddDnsName(site.Subject.Value);
        }

        var request = new CertificateRequest(new("CN=Certwright kit"), new PublicKey(key), HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        using var issuerKey = ECDsa.Create();
        issuerKey.ImportFromPem(_issuer.Value.Key);
        var signer = X509SignatureGenerator.CreateForECDsa(issuerKey);
        byte[] serial = [0x10, .. RandomNumberGenerator.GetBytes(15)];
        using var leaf = request.Create(IssuerName, signer, now.AddHours(-1) - age, now.AddDays(7) - age, serial);
        return new()
        {
            Site = site,
            Serial = leaf.SerialNumber,
            CertificatePem = leaf.ExportCertificatePem() + "\n",
            IssuersPem = _issuer.Value.Certificate,
            PrivateKeyPem = key.ExportPkcs8PrivateKeyPem() + "\n",
        };
    }

    private static (string, string) MakeIssuer(DateTimeOffset now)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest(IssuerName, key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using var certificate = request.CreateSelfSigned(now.AddDays(-7), now.AddDays(7));
        return (key.ExportPkcs8PrivateKeyPem(), certificate.ExportCertificatePem() + "\n");
    }
}
