using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;

namespace Certwright.Core.Tests.Issuance;

[Collection(CaLab.Name)]
public sealed class OrderKeyTests(CaLab lab)
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_renewal_gets_a_new_key_unless_reuseKey_is_set(bool reuseKey)
    {
        await using var test = lab.OnPebble("example.com").Defaults(new { reuseKey });
        var first = await test.Engine.GetAsync("example.com");

        await test.ExpectAsync(RenewalOutcome.Renewed, force: true);

        Assert.Equal(reuseKey, first.PrivateKeyPem == (await test.Engine.GetAsync("example.com")).PrivateKeyPem);
    }

    [Fact]
    public async Task Another_key_type_makes_the_site_due_even_with_reuseKey()
    {
        await using var test = lab.OnPebble("example.com").Defaults(new { reuseKey = true });
        await test.ExpectAsync(RenewalOutcome.Issued);

        await test.Defaults(new { serverKeyType = "P-384" }).ExpectAsync(RenewalOutcome.Renewed);
        await test.Defaults(new { serverKeyType = (string)null }).ExpectAsync(RenewalOutcome.Unchanged);

        Assert.Equal(KeyType.EcP384, (await test.Engine.GetAsync("example.com")).KeyType);
    }

    [Fact]
    public async Task A_sites_own_key_is_used_and_a_new_one_in_the_file_makes_it_due()
    {
        await using var test = lab.OnPebble()
            .Site("example.com", new { keyFile = "own.pem", keyPassword = "${file:password}" });
        test.Folder.Write("password", "open sesame\n");
        foreach (var outcome in new[] { RenewalOutcome.Issued, RenewalOutcome.Renewed })
        {
            using var key = PrivateKey.Generate(KeyType.EcP256);
            await File.WriteAllBytesAsync(test.Folder["own.pem"], key.Export(KeyFormat.Pkcs1Pem, "open sesame"));

            await test.ExpectAsync(outcome);

            using var leaf = X509Certificate2.CreateFromPem((await test.Engine.GetAsync("example.com")).ChainPem);
            Assert.True(key.Matches(leaf));
        }

        File.Delete(test.Folder["own.pem"]);
        Assert.Contains("$.sites[0].keyFile", (await test.ExpectAsync(RenewalOutcome.Failed)).Message);
        Assert.Equal(2, test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task A_sites_own_CSR_must_be_for_its_names_and_leaves_no_key_in_the_store()
    {
        await using var test = lab.OnPebble().Site("example.com", new { csrFile = "own.csr" });
        using var key = PrivateKey.Generate(KeyType.EcP256);
        test.Folder.Write(
            "own.csr",
            CertificateSigningRequest.Create(key, [AcmeIdentifier.Dns("other.example.com")]).ToPem()
        );
        Assert.Contains("It is for other.example.com", (await test.ExpectAsync(RenewalOutcome.Failed)).Message);

        test.Folder.Write(
            "own.csr",
            CertificateSigningRequest.Create(key, [AcmeIdentifier.Dns("example.com")]).ToPem()
        );
        await test.ExpectAsync(RenewalOutcome.Issued, "example.com");
        await test.ExpectAsync(RenewalOutcome.Unchanged);
        Assert.Null(Assert.Single(await test.Store.CertificatesAsync()).PrivateKey);

        await test.Site("example.com", new { keyFile = test.Folder.Write("own.pem", key.ToPem()) })
            .ExpectAsync(RenewalOutcome.Renewed);
        Assert.Equal(key.ToPem(), Assert.Single(await test.Store.CertificatesAsync()).PrivateKey);
    }

    [Fact]
    public async Task The_accounts_key_is_refused_as_a_certificates()
    {
        await using var test = lab.OnPebble("example.com");
        await test.ExpectAsync(RenewalOutcome.Issued);
        test.Site(
            "example.com",
            new { keyFile = test.Folder.Write("own.pem", Assert.Single(await test.Store.AccountsAsync()).PrivateKey) }
        );

        Assert.Contains("This is the account's key", (await test.ExpectAsync(RenewalOutcome.Failed)).Message);

        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
    }
}
