using static Certwright.Core.Tests.Domains.DomainWorld;

namespace Certwright.Core.Tests.Domains;

/// <summary>A site with the customer's own certificate needs no challenge, so failing one is not leaving.</summary>
public sealed class UploadedSiteTests
{
    private const string Name = "shop.customer.com";

    [Theory]
    [InlineData(Cdn)]
    [InlineData(Stranger)]
    public async Task An_upload_behind_a_proxy_that_passes_no_challenge_stays_and_is_warned_of(string proxy)
    {
        await using var world = new DomainWorld(WithOnboarding);
        world.Dns.Point(Name, proxy);
        await world.Tenant.AddAsync(new(Name));
        var serial = await world.UploadAsync(Name);

        await world.RunAsync(Name);
        var late = await world.RunAsync(Name, days: 320);

        Assert.Equal((SiteStage.Active, serial), (late?.Stage, late?.Serial));
        Assert.Single(world.Test.Events.OfType<CertExpiringEvent>());
        Assert.Equal(0, world.Ca.OrderCount);
    }

    [Fact]
    public async Task An_uploaded_wildcard_needs_no_delegation()
    {
        const string Wildcard = "*.customer.com";
        await using var world = new DomainWorld(new { delegationZone = Zone, removeAfter = "30d" });
        world.UseDns01(new OneZone(), besideHttp: true);
        await world.Tenant.AddAsync(new(Wildcard));
        await world.UploadAsync(Wildcard);

        await world.RunAsync(Wildcard);

        Assert.Equal(SiteStage.Active, (await world.RunAsync(Wildcard, days: 31))?.Stage);
    }

    [Theory]
    [InlineData("fallback")]
    [InlineData("never")]
    public async Task An_upload_whose_name_was_here_and_leaves_is_moved_and_removed(string issue)
    {
        await using var world = new DomainWorld(WithOnboarding);
        world.Dns.Point(Name, Here);
        await world.Tenant.AddAsync(new(Name) { Settings = new() { ["issue"] = issue } });
        await world.UploadAsync(Name);
        await world.RunAsync(Name);
        await world.UploadAsync(Name);

        world.Dns.Point(Name, Stranger);

        Assert.Equal(SiteStage.Moved, (await world.RunAsync(Name, days: 1)).Stage);
        Assert.Null(await world.RunAsync(Name, days: 30));
        Assert.Equal(0, world.Ca.OrderCount);
    }

    [Fact]
    public async Task An_upload_behind_a_cdn_leaves_once_it_has_expired()
    {
        await using var world = new DomainWorld(WithOnboarding);
        world.Dns.Point(Name, Cdn);
        await world.Tenant.AddAsync(new(Name));
        await world.UploadAsync(Name);

        Assert.Equal(SiteStage.Moved, (await world.RunAsync(Name, days: 366)).Stage);
    }
}
