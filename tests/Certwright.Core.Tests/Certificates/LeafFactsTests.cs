using System.Security.Cryptography;
using Certwright.Acme;
using CsCheck;

namespace Certwright.Core.Tests.Certificates;

public sealed class LeafFactsTests
{
    private static readonly CertificateId Id = new("https://ca.test/dir", DomainName.Parse("example.com"));
    private readonly TestCertificates _ca = new();

    [Theory]
    [InlineData(KeyType.EcP256, 2026)]
    [InlineData(KeyType.EcP384, 2049)]
    [InlineData(KeyType.Rsa2048, 2060)]
    public void A_certificate_reads_as_the_platform_reads_it(KeyType type, int year)
    {
        using AsymmetricAlgorithm key =
            type == KeyType.Rsa2048
                ? RSA.Create(2048)
                : ECDsa.Create(type == KeyType.EcP256 ? ECCurve.NamedCurves.nistP256 : ECCurve.NamedCurves.nistP384);
        var issued = _ca.Issue(
            ["example.com", "*.example.com", "192.0.2.1"],
            key,
            new DateTimeOffset(year, 12, 1, 0, 0, 0, TimeSpan.Zero)
        );
        using var platform = System.Security.Cryptography.X509Certificates.X509Certificate2.CreateFromPem(
            issued.CertificatePem
        );

        var facts = LeafFacts.Read(new(Id, null, "A comment\r\n" + issued.FullChainPem.ReplaceLineEndings("\r\n")));

        Assert.Equal(["example.com", "*.example.com", "192.0.2.1"], facts.Altnames.Select(name => name.Value));
        Assert.Equal(
            (type, platform.SerialNumber, RenewalInfo.IdOf(platform)),
            (facts.KeyType, facts.Serial, facts.AriId)
        );
        Assert.Equal(
            (platform.NotBefore.ToUniversalTime(), platform.NotAfter.ToUniversalTime()),
            (facts.IssuedAt.UtcDateTime, facts.ExpiresAt.UtcDateTime)
        );
        Assert.Equal(key.ExportSubjectPublicKeyInfo(), facts.PublicKey);
    }

    [Fact]
    public void A_changed_byte_is_never_more_than_damage_and_a_cut_always_is()
    {
        using var leaf = _ca.Issue(["example.com"]).ToCertificate();
        var der = leaf.RawData;

        Gen.Select(Gen.Int[0, der.Length - 1], Gen.Byte)
            .Sample(
                (at, value) =>
                {
                    Assert.True(
                        Record.Exception(() => Read([.. der[..at], value, .. der[(at + 1)..]]))
                            is null
                                or DamagedCertificateException
                    );
                    Assert.Throws<DamagedCertificateException>(() => Read(der[..at]));
                },
                seed: "0000000000001",
                iter: 2000
            );

        static LeafFacts Read(byte[] bytes) =>
            LeafFacts.Read(new(Id, null, PemEncoding.WriteString("CERTIFICATE", bytes)));
    }
}
