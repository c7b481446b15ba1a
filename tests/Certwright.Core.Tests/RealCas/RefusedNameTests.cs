namespace Certwright.Core.Tests.RealCas;

public sealed class RefusedNameTests
{
    [Theory]
    [InlineData("letsencrypt", 0)]
    [InlineData("https://boulder.localhost/directory", 1)]
    public async Task A_name_that_a_wildcard_covers_is_left_out_and_still_served(string directoryUrl, int refusals)
    {
        await using var rig = new OnBoulder();
        rig.Ca.Preauthorizes = true;
        rig.Test.Defaults(new { directoryUrl }).Defaults("""{ "challenges": { "dns-01": "acme-dns-01-unused" } }""");
        await rig.AddAsync([
            new Site("www.shop.com") { Altnames = Names.Of("www.shop.com", "*.shop.com", "a.b.shop.com") },
        ]);

        await rig.Test.ExpectAsync(RenewalOutcome.Issued);
        await rig.Test.ExpectAsync(RenewalOutcome.Unchanged);
        await rig.Test.ExpectAsync(RenewalOutcome.Renewed, force: true);

        Assert.Equal(Names.Of("*.shop.com", "a.b.shop.com"), (await rig.Engine.GetAsync("www.shop.com")).Altnames);
        Assert.Equal(refusals, rig.Ca.Refusals.Count);
    }

    [Fact]
    public async Task An_IPv6_address_is_ordered_in_hex_form()
    {
        await using var rig = await OnBoulder.WithAsync("2001:db8::5efe:192.0.2.1");
        rig.Test.Defaults(new { profile = "shortlived" });

        await rig.Test.ExpectAsync(RenewalOutcome.Issued);
        await rig.Test.ExpectAsync(RenewalOutcome.Unchanged);

        Assert.Equal(["2001:db8::5efe:c000:201"], Assert.Single(rig.Ca.Certificates).Names);
    }

    [Theory]
    [InlineData("shortlived", 26, "shop.com", "at most 25 names", "more than 25 identifiers")]
    [InlineData("tlsserver", 26, "shop.com", "at most 25 names", "more than 25 identifiers")]
    [InlineData(null, 1, "a.b.c.d.e.f.g.h.shop.com", "more than 10 labels", "more than 10 labels")]
    public async Task Adding_names_that_Lets_Encrypt_always_refuses_warns_and_the_order_says_why(
        string? profile,
        int count,
        string domain,
        string warning,
        string refusal
    )
    {
        await using var rig = new OnBoulder();
        var names = Names.Of(Names.Numbered(count, domain));

        await rig.Test.Defaults(new { profile }).Engine.Sites.AddAsync(new(names[0]) { Altnames = names });

        Assert.Contains(warning, Assert.Single(rig.Test.Warnings));
        var error = await rig.Test.ExpectAsync(RenewalOutcome.Failed);
        Assert.Contains(refusal, error.Message);
        Assert.Contains("name", error.Remedy);
    }

    [Theory]
    [InlineData("letsencrypt", "shortlived", 25, "a.b.c.d.e.f.g.shop.com")]
    [InlineData("letsencrypt", "classic", 100, "shop.com")]
    [InlineData("https://private.localhost/directory", "shortlived", 26, "a.b.c.d.e.f.g.h.shop.com")]
    public async Task Names_within_the_rules_or_for_another_CA_get_no_warning(
        string directoryUrl,
        string profile,
        int count,
        string domain
    )
    {
        await using var rig = new OnBoulder();
        var names = Names.Of(Names.Numbered(count, domain));

        await rig
            .Test.Defaults(new { directoryUrl, profile })
            .Engine.Sites.AddAsync(new(names[0]) { Altnames = names });

        Assert.Empty(rig.Test.Warnings);
    }
}
