using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.TestKit;

/// <summary>Real keys and chains, new each time, since a store may parse what it keeps.</summary>
internal static class Samples
{
    public const string Notes = " {\"z\": 1.0,  \"a\": \"it's ü 日本 😀 \\ %\"}\r\nsecond line\n";

    public static string EcKey()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        return key.ExportPkcs8PrivateKeyPem() + "\n";
    }

    public static string RsaKey()
    {
        using var key = RSA.Create(2048);
        return key.ExportRSAPrivateKeyPem();
    }

    /// <summary>PEM that holds no key that a store could parse.</summary>
    public static string SealedKey() =>
        PemEncoding.WriteString("CERTWRIGHT SEALED KEY", RandomNumberGenerator.GetBytes(2400)) + "\n";

    public static StoredCertificate Certificate(CertificateId id, DateTimeOffset now, bool rsa = false, int issuers = 1)
    {
        var pem = rsa ? RsaKey() : EcKey();
        using AsymmetricAlgorithm leafKey = rsa ? RSA.Create() : ECDsa.Create();
        leafKey.ImportFromPem(pem);
        using var caKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        if (id.Subject.IsIpAddress)
        {
            names.AddIpAddress(IPAddress.Parse(id.Subject.Value));
        }
        else
        {
            names.AddDnsName(id.Subject.Value);
        }

        var chain = Enumerable
            .Range(0, issuers + 1)
            .Select(depth =>
            {
                var request = new CertificateRequest(
                    Name(depth),
                    new PublicKey(depth == 0 ? leafKey : caKey),
                    HashAlgorithmName.SHA256
                );
                request.CertificateExtensions.Add(
                    depth == 0 ? names.Build() : X509BasicConstraintsExtension.CreateForCertificateAuthority()
                );
                byte[] serial = [1, .. RandomNumberGenerator.GetBytes(15)];
                using var certificate = request.Create(
                    Name(depth + 1),
                    X509SignatureGenerator.CreateForECDsa(caKey),
                    now.AddHours(-1),
                    now.AddDays(90),
                    serial
                );
                return certificate.ExportCertificatePem() + "\n";
            });
        return new StoredCertificate(id, pem, string.Concat(chain));

        static X500DistinguishedName Name(int depth) => new($"CN=Certwright kit {depth}");
    }
}
