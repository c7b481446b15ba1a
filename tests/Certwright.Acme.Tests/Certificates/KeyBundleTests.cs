using System.Security.Cryptography.X509Certificates;

namespace Certwright.Acme.Tests;

public sealed class KeyBundleTests
{
    private static readonly TestCertificates Ca = new(intermediates: 2);
    private static readonly TestLeaf Leaf = Ca.Issue(["a.test"]);

    [Fact]
    public void Blocks_in_any_order_make_the_chain_and_a_namesake_of_the_issuer_stays_out()
    {
        var namesakes = new TestCertificates(intermediates: 2).ChainPem;
        using var bundle = KeyBundle.Parse(
            $"{namesakes}Root:\n{Ca.RootPem}{Leaf.ChainPem}my key\n{Leaf.KeyPem}{Leaf.FullChainPem}"
        );

        var chain = KeyBundle.BuildChain(
            bundle.Certificates.Single(Assert.Single(bundle.Keys).Matches),
            bundle.Certificates
        );

        Assert.Equal(Leaf.FullChainPem + Ca.RootPem, Pem(chain));
    }

    [Theory]
    [InlineData("pkcs12", "sécret")]
    [InlineData("pkcs12", "")]
    [InlineData("pkcs12 -legacy", "secret")]
    [InlineData("pkcs12 -nomac", "secret")]
    public async Task A_PFX_from_openssl_is_read(string command, string password)
    {
        using var openssl = new OpenSsl();
        openssl.Write("all", Leaf.KeyPem + Leaf.FullChainPem);
        var file = await openssl.OutputAsync($"{command} -export -in all -passout pass:{password}");

        using var bundle = KeyBundle.Read(file, password.Length == 0 ? null : password);

        Assert.Equal(Leaf.KeyPem, Assert.Single(bundle.Keys).ToPem());
        Assert.Equal(Leaf.FullChainPem, Pem(bundle.Certificates));
        Assert.Equal(
            password.Length > 0,
            Record.Exception(() => PrivateKey.Read(file)) is KeyFormatException { NeedsPassword: true }
        );
    }

    [Theory]
    [InlineData("sécret")]
    [InlineData(null)]
    public async Task Openssl_and_the_platform_read_an_exported_PFX(string? password)
    {
        using var openssl = new OpenSsl();
        using var bundle = KeyBundle.Parse(Leaf.KeyPem + Leaf.FullChainPem);
        openssl["pfx"] = KeyBundle.ExportPfx(bundle.Keys[0], bundle.Certificates, password);

        using var back = KeyBundle.Read(await openssl.OutputAsync($"pkcs12 -in pfx -nodes -passin pass:{password}"));
        using var loaded = X509CertificateLoader.LoadPkcs12(openssl["pfx"], password);

        Assert.Equal(Leaf.KeyPem, Assert.Single(back.Keys).ToPem());
        Assert.Equal(Leaf.FullChainPem, Pem(back.Certificates));
        Assert.True(loaded.HasPrivateKey);
    }

    [Fact]
    public void A_PFX_is_not_made_from_another_keys_certificate()
    {
        using var bundle = KeyBundle.Parse(Ca.Issue(["a.test"]).KeyPem + Leaf.FullChainPem);

        Assert.Throws<KeyFormatException>(() => KeyBundle.ExportPfx(bundle.Keys[0], bundle.Certificates));
    }

    private static string Pem(IEnumerable<X509Certificate2> certificates) =>
        string.Concat(certificates.Select(certificate => certificate.ExportCertificatePem() + "\n"));
}
