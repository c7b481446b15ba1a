using Certwright.Renewal;

namespace Certwright.Core.Tests.Sites;

[Collection(CaLab.Name)]
public sealed class DeclaredSiteTests(CaLab lab) : IAsyncLifetime
{
    private readonly TestEngine _test = new();

    private SiteRegistry Sites => _test.Engine.Sites;

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => _test.DisposeAsync().AsTask();

    [Fact]
    public async Task They_are_listed_in_order_among_the_managers_and_paged_with_them()
    {
        _test.Site("b.example").Site("d.example");
        Sites.Declare("routes", [new("e.example"), new("a.example"), new("c.example")]);

        Assert.Equal("a b c d e", await InitialsAsync(new()));
        Assert.Equal("c d", await InitialsAsync(new() { After = DomainName.Parse("b.example"), Limit = 2 }));

        Sites.Declare("routes", [new("c.example")]);
        Assert.Equal("b c d", await InitialsAsync(new()));
    }

    [Theory]
    [InlineData("@greenlock/manager")]
    [InlineData("greenlock-manager-memory")]
    [InlineData(null)]
    public async Task The_timer_issues_once_and_the_schedule_outlives_a_restart(string? manager)
    {
        await using var test = lab.OnPebble();
        test.Configure = options =>
        {
            options.AddSite(new("declared.example.com"));
            options.UseManager(manager ?? "unused");
            options.FindSite = manager is null ? (_, _) => Task.FromResult<Site>(null) : null;
        };

        await test.Part<RenewalService>().RunDueAsync(default);
        await test.RestartAsync();
        await test.Part<RenewalService>().RunDueAsync(default);

        var site = await test.Engine.Sites.FindAsync().SingleAsync();
        Assert.True(site.Schedule.DueAt > test.Clock.GetUtcNow());
        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task A_tenants_name_stays_the_tenants_and_only_the_operators_wildcard_gives_way()
    {
        _test
            .Site("shop.example", new { tenant = "t1" })
            .Site("*.t1.example", new { tenant = "t1" })
            .Site("*.ours.example");

        Sites.Declare("routes", [new("shop.example"), new("x.t1.example"), new("x.ours.example") { Tenant = "t2" }]);

        Assert.Equal("t1", (await Sites.GetAsync("shop.example")).Tenant);
        Assert.Equal("t1", (await Sites.GetAsync("x.t1.example")).Tenant);
        Assert.Equal("t2", (await Sites.GetAsync("x.ours.example")).Tenant);
        Assert.Equal(4, await Sites.FindAsync().CountAsync());
    }

    [Fact]
    public async Task One_cannot_be_taken_changed_or_removed_and_the_error_says_where_it_is()
    {
        _test.Configure = options =>
            options.AddSite(new("a.example") { Altnames = [DomainName.Parse("www.a.example")] });

        await Assert.ThrowsAsync<NameTakenException>(() => Sites.AddAsync(new("a.example") { Tenant = "t1" }));
        await Assert.ThrowsAsync<NameTakenException>(() => Sites.AddAsync(new("www.a.example") { Tenant = "t1" }));
        await Assert.ThrowsAsync<CertwrightException>(() =>
            Sites.UpdateAsync(new(DomainName.Parse("a.example")) { Altnames = [] })
        );
        var error = await Assert.ThrowsAsync<CertwrightException>(() => Sites.RemoveAsync("a.example"));

        Assert.Contains("CertwrightOptions.AddSite", error.Remedy);
        Assert.DoesNotContain("a.example", File.ReadAllText(_test.ConfigFile));
    }

    [Fact]
    public async Task Of_two_tenants_that_declare_a_name_the_later_is_left_out_and_named()
    {
        Sites.Declare("first", [new("a.example") { Tenant = "t1" }]);
        Sites.Declare("second", [new("b.example") { Tenant = "t2", Altnames = [DomainName.Parse("a.example")] }]);

        Assert.Equal("a", await InitialsAsync(new()));
        Assert.Equal("second", Assert.Single(await _test.Engine.ValidateAsync()).Location.Source);
    }

    [Fact]
    public async Task A_route_for_a_configured_tenants_name_leaves_it_the_tenants_without_a_complaint()
    {
        Sites.Declare("settings", [new("a.example") { Tenant = "t1" }, new("*.b.example") { Tenant = "t2" }]);
        Sites.Declare("routes", [new("a.example"), new("x.b.example")]);

        Assert.Equal(
            ("t1", "t2"),
            ((await Sites.GetAsync("a.example")).Tenant, (await Sites.GetAsync("x.b.example")).Tenant)
        );
        Assert.Empty(await _test.Engine.ValidateAsync());
    }

    private async Task<string> InitialsAsync(SiteQuery query) =>
        string.Join(' ', await Sites.FindAsync(query).Select(site => site.Subject.Value[0]).ToListAsync());
}
