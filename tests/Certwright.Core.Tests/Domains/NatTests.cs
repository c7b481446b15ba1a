using static Certwright.Core.Tests.Domains.DomainWorld;

namespace Certwright.Core.Tests.Domains;

/// <summary>A host that cannot reach its own address gets its certificates, whatever its looks say.</summary>
public sealed class NatTests
{
    private const string Name = "shop.customer.com";

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_host_that_has_moved_behind_nat_renews_after_a_failed_validation(bool renewedThereBefore)
    {
        await using var world = new DomainWorld();
        await world.ConnectAsync(Name);
        world.Dns.Point(Name, BehindNat);
        if (renewedThereBefore)
        {
            await world.RunAsync(Name, days: 70);
        }
        else
        {
            world.Public.Dispose();
        }

        world.IsPortForwarded = false;
        var failed = await world.RunAsync(Name, days: 70);
        Assert.Equal((SiteStage.Active, SiteState.Failing), (failed.Stage, failed.State));
        Assert.NotEmpty(world.Test.Events.OfType<ErrorEvent>());

        world.IsPortForwarded = true;
        Assert.Equal(SiteState.Valid, (await world.RunAsync(Name, days: 0.01)).State);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_operator_can_force_an_order_for_a_site_that_only_seems_to_have_moved(bool onboarding)
    {
        await using var world = new DomainWorld(onboarding ? WithOnboarding : null);
        await world.ConnectAsync(Name);
        world.Dns.Point(Name, BehindNat);
        Assert.Equal(SiteStage.Moved, (await world.Engine.VerifyAsync(Name)).Stage);

        Assert.Equal(RenewalOutcome.Renewed, await world.RenewAsync(Name, force: true));
    }

    [Theory]
    [InlineData(Stranger, SiteStage.Moved)]
    [InlineData(Cdn, SiteStage.Active)]
    [InlineData(Nowhere, SiteStage.Active)]
    public async Task A_name_leaves_a_host_behind_nat_when_another_answers_or_it_lapses(string address, SiteStage first)
    {
        await using var world = new DomainWorld(WithOnboarding);
        await ConnectBehindNatAsync(world, BehindNat);

        world.Dns.Point(Name, address);
        Assert.Equal(first, (await world.RunAsync(Name, days: 1)).Stage);

        await world.RunAsync(Name, days: 70);
        await world.RunAsync(Name, days: 20);
        Assert.Null(await world.RunAsync(Name, days: 31));
    }

    [Theory]
    [InlineData(PassingCdn, PassingCdn)]
    [InlineData(PlainProxy, PlainProxy)]
    [InlineData(PassingCdn, PlainProxy)]
    [InlineData(BehindNat, PassingCdn)]
    public async Task A_404_of_our_own_balancer_through_a_proxy_moves_nothing(string issuedAt, string proxy)
    {
        await using var world = new DomainWorld(WithOnboarding);
        await ConnectBehindNatAsync(world, issuedAt);

        world.Dns.Point(Name, proxy);
        world.IsBalancerBroken = true;
        Assert.Equal(SiteStage.Active, (await world.RunAsync(Name, days: 1)).Stage);
        Assert.Equal(SiteStage.Active, (await world.RunAsync(Name, days: 31)).Stage);
        Assert.Equal(SiteState.Failing, (await world.RunAsync(Name, days: 38)).State);

        world.IsBalancerBroken = false;
        Assert.Equal(SiteState.Valid, (await world.RunAsync(Name, days: 1)).State);
        Assert.DoesNotContain("domain_moved", world.DomainEvents);
    }

    [Fact]
    public async Task A_proxy_that_was_taken_for_a_stranger_costs_no_site_with_a_valid_certificate()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await ConnectBehindNatAsync(world, BehindNat);

        world.Dns.Point(Name, PlainProxy);
        world.IsBalancerBroken = true;
        var moved = await world.RunAsync(Name, days: 1);
        var later = await world.RunAsync(Name, days: 31);
        Assert.Equal((SiteStage.Moved, moved.LastError.Code), (later.Stage, later.LastError.Code));

        world.IsBalancerBroken = false;
        Assert.Equal(SiteStage.Active, (await world.RunAsync(Name, days: 1)).Stage);
    }

    [Fact]
    public async Task A_tenant_cannot_force_an_order_for_a_site_that_has_moved()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name);
        world.Dns.Point(Name, Stranger);

        Assert.Equal(RenewalOutcome.Deferred, (await world.Tenant.RenewAsync(Name, force: true)).Outcome);
        Assert.Equal(1, world.Ca.OrderCount);
    }

    [Theory]
    [InlineData(null, 0)]
    [InlineData("t1", 2)]
    public async Task Naming_the_subject_orders_again_once_the_port_is_forwarded(string? tenant, int minutesLater)
    {
        await using var world = new DomainWorld { IsPortForwarded = false };
        world.Dns.Point(Name, BehindNat);
        await world.Engine.Sites.AddAsync(new(Name) { Tenant = tenant });
        await world.RunAsync(Name);
        await world.RunAsync(Name, days: 0.001);
        Assert.Equal(2, world.Ca.OrderCount);

        world.IsPortForwarded = true;
        world.Clock.Advance(TimeSpan.FromMinutes(minutesLater));

        Assert.Equal(RenewalOutcome.Issued, await world.RenewAsync(Name));
    }

    [Fact]
    public async Task A_host_whose_check_is_known_to_work_spends_nothing_on_a_silent_address()
    {
        await using var world = new DomainWorld();
        await world.ConnectAsync("works.customer.com");
        world.Dns.Point(Name, Nowhere);
        await world.Tenant.AddAsync(new(Name));
        await world.RunAsync(Name);
        await world.RunAsync(Name, days: 0.001);

        world.Clock.Advance(TimeSpan.FromMinutes(5));

        Assert.Equal(RenewalOutcome.Deferred, await world.RenewAsync(Name));
        Assert.Equal(3, world.Ca.OrderCount);
    }

    private static async Task ConnectBehindNatAsync(DomainWorld world, string address)
    {
        world.Dns.Point(Edge, BehindNat);
        world.Dns.Point(Name, address);
        await world.Tenant.AddAsync(new(Name));
        Assert.Equal(SiteStage.Active, (await world.RunAsync(Name)).Stage);
    }
}
