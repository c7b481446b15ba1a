namespace Certwright.Acme.Tests;

public sealed class CertificateSigningRequestTests
{
    [Theory]
    [InlineData(KeyType.EcP256)]
    [InlineData(KeyType.EcP521)]
    [InlineData(KeyType.Rsa2048)]
    [InlineData(KeyType.Ed25519)]
    public async Task Openssl_verifies_a_request_and_it_reads_back(KeyType type)
    {
        using var key = PrivateKey.Generate(type);
        using var openssl = new OpenSsl();
        AcmeIdentifier[] names =
        [
            AcmeIdentifier.Dns("*.Example.com."),
            AcmeIdentifier.Dns("bücher.example"),
            AcmeIdentifier.Ip("2001:DB8:0::1"),
        ];
        var csr = CertificateSigningRequest.Create(key, names);
        openssl.Write("csr", csr.ToPem());

        var text = await openssl.RunAsync("req -in csr -verify -text -noout");
        var back = CertificateSigningRequest.Read(csr.Der.Span);

        Assert.Contains("verify OK", text);
        Assert.Contains("DNS:*.example.com, DNS:xn--bcher-kva.example, IP Address:2001:DB8:0:0:0:0:0:1", text);
        Assert.Equal(names, back.Identifiers);
        Assert.Equal(key.PublicKey, back.PublicKey);
    }

    [Theory]
    [InlineData("PEM")]
    [InlineData("DER")]
    public async Task A_request_from_openssl_names_its_common_name_too(string form)
    {
        using var openssl = new OpenSsl();
        var file = await openssl.OutputAsync(
            $"req -new -newkey ec -pkeyopt ec_paramgen_curve:P-384 -nodes -keyout key -subj /O=Shop/CN=A.test -addext subjectAltName=DNS:b.test,IP:192.0.2.1 -outform {form}"
        );

        var csr = CertificateSigningRequest.Read(file);

        Assert.Equal(
            [new("dns", "a.test"), new("dns", "b.test"), new AcmeIdentifier("ip", "192.0.2.1")],
            csr.Identifiers
        );
        Assert.Equal(PublicKey.Read(openssl["key"]), csr.PublicKey);
    }

    [Fact]
    public void A_request_that_was_altered_is_refused()
    {
        var der = PebbleCa.Csr("a.test").Der.ToArray();
        der[der.AsSpan().IndexOf("a.test"u8)] = (byte)'b';

        Assert.Throws<KeyFormatException>(() => CertificateSigningRequest.Read(der));
    }
}
