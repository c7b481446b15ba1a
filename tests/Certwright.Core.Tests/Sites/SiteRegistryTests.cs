using Certwright.Sites;

namespace Certwright.Core.Tests.Sites;

public sealed class SiteRegistryTests
{
    [Fact]
    public async Task A_site_is_added_merged_found_and_removed()
    {
        await using var test = new TestEngine();
        var sites = test.Engine.Sites;

        await sites.AddAsync(
            new("Example.com") { Tenant = "t", Settings = Json.Of(new { profile = "tlsserver", mine = 1 }) }
        );
        await sites.UpdateAsync(
            new(DomainName.Parse("example.com"))
            {
                Altnames = Names.Of("*.example.com"),
                Settings = Json.Of(new { profile = (string)null }),
            }
        );

        var site = await sites.FindAsync(new() { Tenant = "t" }).SingleAsync();
        Assert.Equal("""{"mine":1}""", site.Settings.ToJsonString());
        Assert.Equal(site.Subject, (await sites.GetAsync("www.example.com")).Subject);
        Assert.Null(await sites.UpdateAsync(new(DomainName.Parse("www.example.com")) { Tenant = "u" }));
        Assert.NotNull(await sites.RemoveAsync("example.com"));
        Assert.Null(await sites.GetAsync("example.com"));
    }

    [Fact]
    public async Task A_wrong_site_is_refused_with_all_its_problems_and_nothing_is_stored()
    {
        await using var test = new TestEngine();
        var site = new Site("example.com")
        {
            Altnames = Names.Of(Names.Numbered(100)),
            Tenant = "a\nb",
            Settings = Json.Of(new { concurrency = 1, store = "nope" }),
        };

        var error = await Assert.ThrowsAsync<ConfigException>(() => test.Engine.Sites.AddAsync(site));

        Assert.Equal(
            ["$.altnames", "$.concurrency", "$.store.module", "$.tenant"],
            error.Problems.Select(problem => problem.Location.Path).Order()
        );
        Assert.Empty(await test.Engine.Sites.FindAsync().ToListAsync());
    }

    [Theory]
    [InlineData("example.com", "example.com")]
    [InlineData("mine.example.net", "example.com")]
    [InlineData("shop.example.com", "shop.example.com")]
    public async Task A_name_that_one_tenant_holds_or_covers_is_refused_to_a_second(string subject, string altname)
    {
        await using var test = new TestEngine().Site(
            "example.com",
            new { altnames = "*.example.com", tenant = "first" }
        );

        var error = await Assert.ThrowsAsync<NameTakenException>(() =>
            test.Engine.Sites.AddAsync(new(subject) { Altnames = Names.Of(altname), Tenant = "second" })
        );

        Assert.DoesNotContain("first", error.Message);
        Assert.Equal("first", (await test.Engine.Sites.FindAsync().SingleAsync()).Tenant);
    }

    [Fact]
    public async Task A_tenant_may_have_a_name_under_the_operators_wildcard()
    {
        await using var test = new TestEngine().Site("*.example.com");

        await test.Engine.Sites.AddAsync(new("shop.example.com") { Tenant = "t" });

        Assert.Equal("t", (await test.Engine.Sites.GetAsync("shop.example.com")).Tenant);
    }

    [Fact]
    public async Task A_quota_holds_when_sites_are_added_at_once()
    {
        await using var test = new TestEngine().Defaults("""{ "tenants": { "*": { "maxSites": 3 } } }""");

        var errors = await Task.WhenAll(
            Names
                .Numbered(10)
                .Select(name => Record.ExceptionAsync(() => test.Engine.Sites.AddAsync(new(name) { Tenant = "t" })))
        );

        Assert.Equal(7, errors.OfType<QuotaExceededException>().Count());
        var kept = await test.Engine.Sites.FindAsync().ToListAsync();
        Assert.Equal(3, kept.Count);
        Assert.NotNull(await test.Engine.Sites.AddAsync(kept[0]));
    }

    [Theory]
    [InlineData("@greenlock/manager")]
    [InlineData("greenlock-manager-memory")]
    public async Task Defaults_are_checked_merged_and_put_in_force_with_references_kept(string module)
    {
        await using var test = new TestEngine { Configure = options => options.Manager = Json.Of(new { module }) };
        test.Folder.Write("profile", "tlsserver");

        await test.Engine.Sites.SetDefaultsAsync(
            Json.Of(new { profile = "${file:profile}", subscriberEmail = (string)null })
        );
        await Assert.ThrowsAsync<ConfigException>(() =>
            test.Engine.Sites.SetDefaultsAsync(Json.Of(new { concurrency = 0 }))
        );

        var (defaults, inForce) = (
            await test.Engine.Sites.GetDefaultsAsync(),
            test.Part<ConfigSource>().Latest.Defaults
        );
        Assert.Equal(
            ("${file:profile}", null, null),
            ((string)defaults["profile"], defaults["subscriberEmail"], defaults["concurrency"])
        );
        Assert.Equal(("tlsserver", null), (inForce.Profile, inForce.SubscriberEmail));
    }
}
