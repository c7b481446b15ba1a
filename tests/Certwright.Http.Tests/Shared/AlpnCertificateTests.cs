using System.Net;
using Certwright.Shared;
using CsCheck;

namespace Certwright.Http.Tests.Shared;

public sealed class AlpnCertificateTests
{
    // The examples of RFC 8738, section 6, and RFC 3596, section 2.5.
    [Theory]
    [InlineData("192.0.2.1", "1.2.0.192.in-addr.arpa")]
    [InlineData("4321:0:1:2:3:4:567:89ab", "b.a.9.8.7.6.5.0.4.0.0.0.3.0.0.0.2.0.0.0.1.0.0.0.0.0.0.0.1.2.3.4.ip6.arpa")]
    [InlineData("shop.example.com", "shop.example.com")]
    public void An_address_travels_in_SNI_as_its_reverse_name(string name, string servername)
    {
        Assert.Equal(servername, AlpnCertificate.ServernameOf(DomainName.Parse(name)));
        Assert.Equal(name, AlpnCertificate.NameOf(servername.ToUpperInvariant() + ".").Value);
    }

    [Fact]
    public void Every_address_comes_back_from_its_servername() =>
        Gen.OneOf(Gen.Byte.Array[4], Gen.Byte.Array[16])
            .Select(bytes => DomainName.Parse(new IPAddress(bytes).ToString()))
            .Sample(
                name => AlpnCertificate.NameOf(AlpnCertificate.ServernameOf(name)) == name,
                seed: "0N0XIzNsQ0O2",
                threads: 1
            );

    [Theory]
    [InlineData(null)]
    [InlineData("*.example.com")]
    [InlineData("2.0.192.in-addr.arpa")]
    [InlineData("com.example.in-addr.arpa")]
    [InlineData("1.0.ip6.arpa")]
    public void Anything_else_names_nothing(string? servername) => Assert.Null(AlpnCertificate.NameOf(servername));

    [Fact]
    public void A_certificate_proves_only_its_own_key_authorization()
    {
        using var certificate = AlpnCertificate.Create(
            DomainName.Parse("shop.example.com"),
            "token.print",
            DateTimeOffset.UtcNow
        );

        Assert.True(AlpnCertificate.Proves(certificate, "token.print"));
        Assert.False(AlpnCertificate.Proves(certificate, "token.other"));
    }
}
