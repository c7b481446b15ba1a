using Certwright.Dns;
using Certwright.Renewal;
using static Certwright.Core.Tests.Domains.DomainWorld;

namespace Certwright.Core.Tests.Domains;

/// <summary>A look that fails says nothing about a name, so it moves and removes nothing.</summary>
public sealed class FailedLookTests
{
    private const string Name = "shop.customer.com";
    private const string Second = "www.customer.com";

    [Theory]
    [InlineData("provider")]
    [InlineData("servfail")]
    [InlineData("no zone list")]
    public async Task A_name_that_passes_only_dns_01_stays_while_that_cannot_be_checked(string trouble)
    {
        await using var world = new DomainWorld(WithOnboarding);
        var zone = new OneZone();
        world.UseDns01(trouble == "no zone list" ? new AnyZone() : zone, besideHttp: true);
        world.Delegate(Name);
        await world.ConnectAsync(Name);
        world.Dns.Point(Name, Stranger);

        zone.IsDown = trouble == "provider";
        if (trouble == "servfail")
        {
            world.Dns.Fail($"_acme-challenge.{Name}");
        }

        await ExpectToStayAsync(world, Name);
    }

    [Fact]
    public async Task A_delegation_whose_second_hop_cannot_be_read_stays()
    {
        await using var world = new DomainWorld(WithOnboarding);
        world.UseDns01(new OneZone(), besideHttp: false);
        world.Dns.Set($"_acme-challenge.{Name}", RecordType.Cname, "hop.agency.com");
        world.Dns.Set("hop.agency.com", RecordType.Cname, $"shop.{Zone}");
        await world.ConnectAsync(Name);
        world.Dns.Point(Name, Stranger);

        world.Dns.Fail("hop.agency.com");

        await ExpectToStayAsync(world, Name);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_apex_behind_nat_stays_while_our_own_target_has_no_address(bool fails)
    {
        const string Apex = "customer.com";
        await using var world = new DomainWorld(WithOnboarding);
        world.Dns.Point(Edge, BehindNat);
        world.Dns.Point(Apex, BehindNat);
        await world.Tenant.AddAsync(new(Apex));
        Assert.Equal(SiteStage.Active, (await world.RunAsync(Apex)).Stage);

        world.Dns.Clear(Edge);
        if (fails)
        {
            world.Dns.Fail(Edge);
        }

        Assert.Equal(SiteStage.Active, (await world.StartNode().VerifyAsync(Apex)).Stage);
    }

    [Fact]
    public async Task A_name_whose_other_address_family_cannot_be_read_stays()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name);

        world.Dns.Point(Name, Nowhere);
        world.Dns.Fail(Name, RecordType.Aaaa);

        await ExpectToStayAsync(world, Name);
    }

    [Fact]
    public async Task An_outage_of_our_listener_that_outlasts_removeAfter_removes_nothing()
    {
        const string Left = "left.customer.com";
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name);
        await world.ConnectAsync(Left);
        world.Dns.Point(Left, Cdn);
        Assert.Equal(SiteStage.Moved, (await world.RunAsync(Left, days: 1)).Stage);

        world.IsListenerDown = true;
        await world.RunAsync(Name, days: 1);
        Assert.Equal(SiteStage.Active, (await world.RunAsync(Name, days: 35)).Stage);
        Assert.Equal(SiteStage.Moved, (await world.RunAsync(Left, days: 1)).Stage);

        world.IsListenerDown = false;
        Assert.Null(await world.RunAsync(Left, days: 1));
        Assert.Equal(SiteStage.Active, (await world.RunAsync(Name)).Stage);
    }

    [Fact]
    public async Task A_moved_site_is_not_taken_for_back_when_one_of_its_names_cannot_be_read()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name, Second);
        world.Dns.Clear(Name);
        world.Dns.Clear(Second);
        await world.RunAsync(Name, days: 1);

        world.Dns.Fail(Second);
        Assert.Equal(SiteStage.Moved, (await world.RunAsync(Name, days: 31)).Stage);

        world.Dns.Recover();
        Assert.Null(await world.RunAsync(Name, days: 1));
        Assert.Equal(["domain_verified", "domain_moved", "domain_removed"], world.DomainEvents);
    }

    [Fact]
    public async Task A_moved_site_is_not_taken_for_back_when_the_dns_provider_is_down()
    {
        await using var world = new DomainWorld(WithOnboarding);
        var zone = new OneZone();
        world.UseDns01(zone, besideHttp: false);
        world.Delegate(Name);
        await world.ConnectAsync(Name);
        world.Dns.Clear(Name);
        world.Dns.Clear($"_acme-challenge.{Name}");
        await world.RunAsync(Name, days: 1);

        zone.IsDown = true;

        Assert.Equal(SiteStage.Moved, (await world.RunAsync(Name, days: 31)).Stage);
        Assert.Equal(["domain_verified", "domain_moved"], world.DomainEvents);
    }

    [Theory]
    [InlineData(Nowhere, BehindNat)]
    [InlineData(Cdn, Stranger)]
    public async Task A_site_behind_a_cdn_stays_while_only_our_own_listener_answers(string cdn, string balancer)
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name);

        // Silence everywhere is a blocked way out, and a 404 at our own address is a broken balancer.
        world.Dns.Point(Name, cdn);
        world.Dns.Point(Edge, balancer);
        Assert.Equal(SiteStage.Active, (await world.StartNode().VerifyAsync(Name)).Stage);

        world.Dns.Point(Edge, Here);
        Assert.Equal(SiteStage.Moved, (await world.StartNode().VerifyAsync(Name)).Stage);
    }

    [Theory]
    [InlineData(Name, SiteStage.Moved)]
    [InlineData("*.customer.com", SiteStage.Active)]
    public async Task With_no_known_edge_a_lost_delegation_moves_only_a_name_without_an_address(
        string name,
        SiteStage withoutAddress
    )
    {
        await using var world = new DomainWorld(new { removeAfter = "30d" });
        world.UseDns01(new OneZone(), besideHttp: false);
        world.Delegate(name.TrimStart('*', '.'));
        await world.ConnectAsync(name);

        world.Dns.Clear($"_acme-challenge.{name.TrimStart('*', '.')}");
        await ExpectToStayAsync(world, name);

        world.Dns.Clear(name);
        Assert.Equal(withoutAddress, (await world.RunAsync(name, days: 1)).Stage);
    }

    [Fact]
    public async Task With_no_known_edge_a_missing_delegation_does_not_keep_a_name_that_http_01_sees_leave()
    {
        await using var world = new DomainWorld(new { removeAfter = "30d" });
        world.UseDns01(new OneZone(), besideHttp: true);
        await world.ConnectAsync(Name);

        world.Dns.Point(Name, Stranger);

        Assert.Equal(SiteStage.Moved, (await world.RunAsync(Name, days: 1)).Stage);
    }

    [Fact]
    public async Task The_daily_looks_resume_after_an_outage_of_the_store()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name);
        world.Test.Store.IsDown = true;
        world.Clock.Advance(TimeSpan.FromDays(1));
        await world.Engine.Part<RenewalService>().RunDueAsync(default);
        Assert.NotEmpty(world.Test.Events.OfType<ErrorEvent>());
        world.Test.Store.IsDown = false;
        await world.RunAsync(Name, days: 0.1);

        world.Dns.Point(Name, Stranger);

        Assert.Equal(SiteStage.Moved, (await world.RunAsync(Name, days: 1)).Stage);
    }

    private static async Task ExpectToStayAsync(DomainWorld world, string name)
    {
        Assert.Equal(SiteStage.Active, (await world.RunAsync(name, days: 1))?.Stage);
        Assert.Equal(SiteStage.Active, (await world.RunAsync(name, days: 31))?.Stage);
        Assert.DoesNotContain("domain_moved", world.DomainEvents);
    }
}
