using Certwright.Issuance;
using Certwright.Onboarding;
using Certwright.Sites;
using static Certwright.Core.Tests.Domains.DomainWorld;

namespace Certwright.Core.Tests.Domains;

/// <summary>Work that began for one tenant leaves nothing to the next owner of the name.</summary>
public sealed class HandoverTests
{
    private const string Name = "shop.customer.com";
    private const string Other = "other.customer.com";

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public async Task An_order_under_way_gives_the_next_owner_no_schedule_and_no_certificate(bool takeover, bool passes)
    {
        await using var world = new DomainWorld(takeover ? WithOwnership : WithOnboarding);
        world.Dns.Point(Name, Here);
        await world.Engine.Sites.AddAsync(new(Name) { Tenant = "t1" });
        var gate = new Gate();
        world.Test.Store.BeforeWrite = write =>
            write is StoredRecord { Id.Collection: OrderJournal.Collection } ? gate.PassAsync() : Task.CompletedTask;

        var order = world.RenewAsync(Name);
        await gate.ReachedAsync();
        await (takeover ? TakeOverAsync(world, world.StartNode()) : AddAgainAsync(world.StartNode()));
        world.IsPortForwarded = passes;
        gate.Open();

        Assert.Equal(passes ? RenewalOutcome.Issued : RenewalOutcome.Failed, await order);
        var late = world.Ca.Certificates.Count;
        var heir = await world.Engine.ForTenant("heir").GetAsync(Name);
        Assert.Equal((null, null), (heir.LastError, heir.Serial));
        Assert.Null((await world.Engine.Sites.GetAsync(Name)).Schedule);

        world.IsPortForwarded = true;
        var served = await world.Engine.GetAsync(Name);
        Assert.Equal(late + 1, world.Ca.Certificates.Count);
        Assert.DoesNotContain(served.Serial, SerialsOf(world, "t1"));
    }

    [Fact]
    public async Task The_next_owner_does_not_resume_the_order_of_an_unsaved_certificate()
    {
        await using var world = new DomainWorld(WithOnboarding);
        var unsaved = await LeaveUnsavedCertificateAsync(world);
        await AddAgainAsync(world.StartNode());

        var served = await world.Engine.GetAsync(Name);

        Assert.NotEqual(unsaved.Serial, served.Serial);
        Assert.NotEqual(unsaved.PrivateKeyPem, served.PrivateKeyPem);
    }

    [Fact]
    public async Task A_tenant_does_not_resume_the_order_of_the_operators_unsaved_certificate()
    {
        await using var world = new DomainWorld(WithOnboarding);
        world.Dns.Point(Name, Here);
        await world.Engine.Sites.AddAsync(new(Name));
        world.Test.Store.FailWrites(write => write is CertificateWrite);
        var unsaved = await world.Engine.GetAsync(Name);
        world.Test.Store.FailWrites(_ => false);
        var node = world.StartNode();
        await node.Sites.RemoveAsync(Name);
        await node.ForTenant("heir").AddAsync(new(Name));

        var served = await node.GetAsync(Name);

        Assert.NotEqual(unsaved.PrivateKeyPem, served.PrivateKeyPem);
    }

    [Fact]
    public async Task A_callback_that_names_a_tenant_for_an_alias_alone_still_gets_its_certificate()
    {
        await using var world = new DomainWorld();
        world.Dns.Point(Name, Here);
        world.Dns.Point(Other, Here);
        var site = new Site(Name) { Altnames = [DomainName.Parse(Name), DomainName.Parse(Other)] };
        world.Test.Configure += options =>
            options.FindSite = (lookup, _) =>
                Task.FromResult(lookup.Servername.Value == Other ? site with { Tenant = "t1" } : site);

        // The visitor who started the order is refused, as after a handover.
        await Assert.ThrowsAsync<CertwrightException>(() => world.Engine.GetAsync(Other));

        Assert.NotNull(await world.Engine.GetAsync(Other));
        Assert.Equal(1, world.Ca.OrderCount);
    }

    [Fact]
    public async Task The_next_owners_failure_does_not_show_an_unsaved_certificate()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await LeaveUnsavedCertificateAsync(world);
        await AddAgainAsync(world.StartNode());
        var site = await world.Engine.Sites.GetAsync(Name);
        world.Test.Store.IsDown = true;

        var result = await world.Engine.Part<SiteJobs>().RunAsync(site, new(), default);

        Assert.Equal((RenewalOutcome.Failed, null), (result.Outcome, result.Certificate));
    }

    [Fact]
    public async Task A_job_that_has_waited_for_its_turn_does_not_go_on_for_the_next_owner()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name);
        var before = await world.Engine.Sites.GetAsync(Name);
        await world.Engine.Sites.UpdateAsync(new(before.Subject) { Tenant = "heir" });

        var result = await world.Engine.Part<SiteJobs>().RunAsync(before, new() { Force = true }, default);

        Assert.Null(result.Certificate);
        Assert.Equal(1, world.Ca.OrderCount);
    }

    [Fact]
    public async Task A_schedule_that_could_not_be_saved_does_not_hold_for_the_next_owner()
    {
        await using var world = new DomainWorld(WithOnboarding);
        var manager = RefusingManager.UseIn(world);
        await world.Tenant.AddAsync(new(Name));
        manager.Refused = Name;
        Assert.NotNull((await world.Tenant.VerifyAsync(Name)).LastError);

        manager.Refused = null;
        await AddAgainAsync(world.StartNode());

        Assert.Null((await world.Engine.Sites.GetAsync(Name)).Schedule);
    }

    [Fact]
    public async Task A_batch_of_schedules_leaves_out_the_site_that_has_changed_hands()
    {
        await using var world = new DomainWorld(WithOnboarding);
        var sites = world.Engine.Sites;
        await sites.AddAsync(new(Name) { Tenant = "t1" });
        await sites.AddAsync(new(Other) { Tenant = "t1" });
        Site[] read = [await sites.GetAsync(Name), await sites.GetAsync(Other)];
        await AddAgainAsync(world.Engine);

        var schedule = new SiteSchedule { DueAt = world.Clock.Now.AddHours(1) };
        await world.Engine.Part<SiteDirectory>().ScheduleManyAsync(read.Select(site => (site, schedule)), default);

        Assert.Null((await sites.GetAsync(Name)).Schedule);
        Assert.Equal(schedule, (await sites.GetAsync(Other)).Schedule);
    }

    [Fact]
    public async Task The_schedule_of_a_site_without_a_tenant_is_written_without_a_read()
    {
        await using var world = new DomainWorld();
        var manager = RefusingManager.UseIn(world);
        await world.Engine.Sites.AddAsync(new(Name));
        var site = await world.Engine.Sites.GetAsync(Name);
        var (lookups, schedule) = (manager.Lookups, new SiteSchedule { DueAt = world.Clock.Now.AddHours(1) });

        await world.Engine.Part<SiteDirectory>().ScheduleAsync(site, schedule, default);

        Assert.Equal(lookups, manager.Lookups);
        Assert.Equal(schedule, (await world.Engine.Sites.GetAsync(Name)).Schedule);
    }

    private static IEnumerable<string> SerialsOf(DomainWorld world, string tenant) =>
        world.Test.Events.OfType<CertEvent>().Where(raised => raised.Tenant == tenant).Select(raised => raised.Serial);

    /// <summary>The certificate is then in this node's memory, and its order in the journal.</summary>
    private static async Task<SiteCertificate> LeaveUnsavedCertificateAsync(DomainWorld world)
    {
        world.Dns.Point(Name, Here);
        await world.Tenant.AddAsync(new(Name));
        world.Test.Store.FailWrites(write => write is CertificateWrite);
        var unsaved = await world.Engine.GetAsync(Name);
        world.Test.Store.FailWrites(_ => false);
        return unsaved;
    }

    private static async Task AddAgainAsync(CertwrightEngine node)
    {
        await node.ForTenant("t1").RemoveAsync(Name);
        await node.ForTenant("heir").AddAsync(new(Name));
    }

    private static async Task TakeOverAsync(DomainWorld world, CertwrightEngine node)
    {
        world.Publish(await node.ForTenant("heir").AddAsync(new(Name)));
        await node.Part<ClaimSettler>().SettleAsync(new(DomainName.Parse(Name), "heir"), ClaimPrompt.Verify, default);
    }
}
