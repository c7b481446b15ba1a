using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Serving;

namespace Certwright.AspNetCore.Tests.Serving;

public sealed class LeafLoaderTests
{
    private static readonly byte[] Message = [1, 2, 3];

    [Theory]
    [InlineData(256, true)]
    [InlineData(384, true)]
    [InlineData(521, true)]
    [InlineData(256, false)]
    public void An_ec_key_signs_for_its_certificate_in_either_encoding(int bits, bool asPkcs8)
    {
        using var key = ECDsa.Create();
        key.KeySize = bits;
        var pem = asPkcs8 ? key.ExportPkcs8PrivateKeyPem() : key.ExportECPrivateKeyPem();

        using var leaf = LeafLoader.Load(ChainOf(key), pem);

        var signature = leaf.GetECDsaPrivateKey().SignData(Message, HashAlgorithmName.SHA256);
        Assert.True(key.VerifyData(Message, signature, HashAlgorithmName.SHA256));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_rsa_key_is_joined_in_either_encoding(bool asPkcs8)
    {
        using var key = RSA.Create(2048);
        var request = new CertificateRequest(
            "CN=example.com",
            key,
            HashAlgorithmName.SHA256,
            RSASignaturePadding.Pkcs1
        );
        var pem = asPkcs8 ? key.ExportPkcs8PrivateKeyPem() : key.ExportRSAPrivateKeyPem();

        using var leaf = LeafLoader.Load(ChainOf(request), pem);

        Assert.Equal(key.ExportRSAPrivateKey(), leaf.GetRSAPrivateKey().ExportRSAPrivateKey());
    }

    [Fact]
    public void Another_certificates_key_is_refused()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var other = ECDsa.Create(ECCurve.NamedCurves.nistP256);

        Assert.Throws<ArgumentException>(() => LeafLoader.Load(ChainOf(key), other.ExportPkcs8PrivateKeyPem()));
    }

    [Fact]
    public void A_key_whose_secret_is_damaged_is_refused_though_its_public_point_is_whole()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var pkcs8 = key.ExportPkcs8PrivateKey();
        pkcs8[pkcs8.AsSpan().IndexOf(key.ExportParameters(true).D) + 16] ^= 1;

        var damaged = PemEncoding.WriteString("PRIVATE KEY", pkcs8);

        Assert.ThrowsAny<CryptographicException>(() => LeafLoader.Load(ChainOf(key), damaged));
    }

    private static string ChainOf(ECDsa key) =>
        ChainOf(new CertificateRequest("CN=example.com", key, HashAlgorithmName.SHA256));

    private static string ChainOf(CertificateRequest request)
    {
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow, DateTimeOffset.UtcNow.AddDays(1));
        return certificate.ExportCertificatePem();
    }
}
