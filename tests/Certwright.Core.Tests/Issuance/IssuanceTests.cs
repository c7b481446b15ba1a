using System.Security.Cryptography.X509Certificates;

namespace Certwright.Core.Tests.Issuance;

[Collection(CaLab.Name)]
public sealed class IssuanceTests(CaLab lab)
{
    [Fact]
    public async Task A_site_gets_a_certificate_that_chains_to_the_CA_and_is_not_ordered_again()
    {
        await using var test = lab.OnPebble()
            .Site("example.com", new { altnames = new[] { "www.example.com", "bücher.example.com" } })
            .Defaults(new { store = (string)null });

        await test.ExpectAsync(RenewalOutcome.Issued);
        await test.RestartAsync();
        await test.ExpectAsync(RenewalOutcome.Unchanged);

        var certificate = await test.Engine.GetAsync("WWW.Example.com.");
        using var leaf = X509Certificate2.CreateFromPem(certificate.ChainPem, certificate.PrivateKeyPem);
        using var chain = new X509Chain { ChainPolicy = LoopbackOnlyHandler.Trusting(lab.Pebble.RootPem) };
        chain.ChainPolicy.ExtraStore.ImportFromPem(certificate.ChainPem);
        Assert.True(chain.Build(leaf));
        Assert.Equal(
            ["example.com", "www.example.com", "xn--bcher-kva.example.com"],
            certificate.Altnames.Select(name => name.Value).Order()
        );
        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
        Assert.Empty(test.Challenges.Published);
        Assert.Empty(test.Warnings);
    }
}
