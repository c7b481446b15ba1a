using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certwright.LocalCa.Orders;
using Certwright.LocalCa.Validation;

namespace Certwright.LocalCa.Tests.Validation;

public sealed class TlsAlpnValidatorTests(SharedCa shared) : CaTest(shared)
{
    [Theory]
    [InlineData("www.example.test", "www.example.test")]
    [InlineData("127.0.0.1", "1.0.0.127.in-addr.arpa")]
    public async Task The_right_certificate_proves_a_name_or_an_address(string name, string serverName)
    {
        var challenge = await Client.ChallengeAsync(name, "tls-alpn-01");
        Host.Present(serverName, Certificate([name], challenge.KeyAuthorization), "acme-tls/1");

        await challenge.ExpectValidAsync();
    }

    [Fact]
    public void An_ipv6_address_is_asked_for_by_its_nibbles() =>
        Assert.Equal(
            "b.a.9.8.7.6.5.0.4.0.0.0.3.0.0.0.2.0.0.0.1.0.0.0.0.0.0.0.1.2.3.4.ip6.arpa",
            TlsAlpnValidator.ServerName(Identifier.Of("4321:0:1:2:3:4:567:89ab"))
        );

    [Theory]
    [InlineData("a.localhost b.localhost", "", true, "acme-tls/1", "incorrectResponse", "nothing else")]
    [InlineData("b.localhost", "", true, "acme-tls/1", "incorrectResponse", "nothing else")]
    [InlineData("a.localhost", "x", true, "acme-tls/1", "incorrectResponse", "acmeIdentifier")]
    [InlineData("a.localhost", "", false, "acme-tls/1", "incorrectResponse", "acmeIdentifier")]
    [InlineData("a.localhost", "", true, null, "unauthorized", "acme-tls/1")]
    [InlineData("a.localhost", "", true, "h2", "tls", "a.localhost")]
    public async Task Any_other_handshake_fails(
        string names,
        string suffix,
        bool critical,
        string? protocol,
        string type,
        string detail
    )
    {
        var challenge = await Client.ChallengeAsync("a.localhost", "tls-alpn-01");
        Host.Present(
            "a.localhost",
            Certificate(names.Split(' '), challenge.KeyAuthorization + suffix, critical),
            protocol
        );

        await challenge.ExpectInvalidAsync(type, detail);
    }

    private static X509Certificate2 Certificate(string[] names, string keyAuthorization, bool critical = true)
    {
        var value = new AsnWriter(AsnEncodingRules.DER);
        value.WriteOctetString(SHA256.HashData(Encoding.UTF8.GetBytes(keyAuthorization)));
        var request = new TestKey().Request(names, "CN=challenge");
        request.CertificateExtensions.Add(new X509Extension("1.3.6.1.5.5.7.1.31", value.Encode(), critical));
        return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
    }
}
