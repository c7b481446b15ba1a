using System.Text.Json.Nodes;
using Certwright.Dns;
using static Certwright.Core.Tests.Domains.DomainWorld;

namespace Certwright.Core.Tests.Domains;

/// <summary>No tenant takes, deletes or inherits what is another's.</summary>
public sealed class NeighbourTests
{
    private const string Name = "shop.customer.com";
    private const string Kept = "www.customer.com";

    [Theory]
    [InlineData("t1", "*.apps.example.net", false)]
    [InlineData("t1", "apps.example.net", false)]
    [InlineData("t1", "*.staff.apps.example.net", false)]
    [InlineData("t1", "*.example.org", false)]
    [InlineData("t1", "a.edge.apps.example.net", false)]
    [InlineData("t1", "t1.apps.example.net", true)]
    [InlineData("t1", "*.t1.apps.example.net", true)]
    [InlineData("own", "*.own.example.net", true)]
    [InlineData("own", "own.example.net", true)]
    [InlineData("wide", "*.example.net", false)]
    public async Task A_name_that_would_take_a_shared_or_reserved_one_is_refused(
        string tenant,
        string name,
        bool isFree
    )
    {
        string[] reserved = ["admin.staff.apps.example.net", "admin.example.org"];
        await using var world = new DomainWorld(new { cname = "{token}.edge.apps.example.net", reserved });
        world.UseDns01(new OneZone(), besideHttp: true);
        world.Test.Defaults(
            """
            { "tenants": {
                "*": { "allowed": ["apps.example.net"] },
                "own": { "allowed": ["own.example.net"] },
                "wide": { "allowed": ["example.net"] } } }
            """
        );

        var refusal = await Record.ExceptionAsync(() => world.Engine.ForTenant(tenant).AddAsync(new(name)));

        Assert.Equal(isFree ? null : "forbidden", refusal is null ? null : ((RefusedException)refusal).Code);
    }

    [Fact]
    public async Task A_holder_that_loses_its_subject_is_still_served_under_its_other_names()
    {
        await using var world = new DomainWorld(WithOwnership);
        var site = new Site(Name)
        {
            Altnames = Names.Of(Name, Kept),
            Settings = new() { ["issue"] = "never" },
        };
        world.Publish(await world.Tenant.AddAsync(site));
        await world.Tenant.VerifyAsync(Name);
        var serial = await world.UploadAsync(Name, Kept);

        var buyer = world.Engine.ForTenant("buyer");
        world.Publish(await buyer.AddAsync(new(Name)));
        var bought = await buyer.VerifyAsync(Name);

        Assert.Equal(SiteStage.Active, bought.Stage);
        Assert.NotEqual(serial, bought.Serial);
        Assert.Equal(serial, (await world.Engine.GetAsync(Kept)).Serial);
        Assert.True((await world.Tenant.GetAsync(Kept)).IsUploaded);
    }

    [Fact]
    public async Task A_holder_over_its_quota_keeps_its_other_names()
    {
        const string Other = "other.customer.com";
        await using var world = new DomainWorld(WithOwnership);
        await world.Engine.Sites.AddAsync(new(Name) { Altnames = Names.Of(Name, Kept), Tenant = "t1" });
        await world.Engine.Sites.AddAsync(new(Other) { Tenant = "t1" });
        await world.Engine.Sites.SetDefaultsAsync(Json.Of(new { tenants = new { t1 = new { maxSites = 1 } } }));

        Assert.Equal(SiteStage.Active, (await BuyAsync(world)).Stage);

        Assert.Equal("t1", (await world.Engine.Sites.GetAsync(Kept))?.Tenant);
    }

    [Fact]
    public async Task A_takeover_that_was_cut_short_gives_the_holder_no_second_site()
    {
        const string Third = "third.customer.com";
        await using var world = new DomainWorld(WithOwnership);
        await world.Engine.Sites.AddAsync(new(Name) { Altnames = Names.Of(Name, Kept, Third), Tenant = "t1" });
        await world.Engine.Sites.AddAsync(new(Kept) { Altnames = Names.Of(Kept, Third), Tenant = "t1" });

        Assert.Equal(SiteStage.Active, (await BuyAsync(world)).Stage);

        Assert.Equal(Kept, (await world.Tenant.ListAsync().SingleAsync()).Site.Subject.Value);
    }

    [Fact]
    public async Task A_takeover_waits_while_the_holders_other_names_cannot_be_saved()
    {
        await using var world = new DomainWorld(WithOwnership);
        var manager = RefusingManager.UseIn(world);
        await world.Engine.Sites.AddAsync(new(Name) { Altnames = Names.Of(Name, Kept), Tenant = "t1" });

        manager.Refused = Kept;
        Assert.Equal(SiteStage.Unverified, (await BuyAsync(world)).Stage);
        Assert.Equal("t1", (await world.Engine.Sites.GetAsync(Kept))?.Tenant);

        manager.Refused = null;
        Assert.Equal(SiteStage.Active, (await world.Engine.ForTenant("buyer").VerifyAsync(Name)).Stage);
        Assert.Equal(Kept, (await world.Tenant.ListAsync().SingleAsync()).Site.Subject.Value);
    }

    [Fact]
    public async Task A_look_for_the_last_tenant_does_not_put_off_the_next_ones_order()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name);
        var gate = new Gate();
        world.Test.Challenges.BeforeSet = _ => gate.PassAsync();

        var dailyLook = world.RunAsync(Name, days: 1);
        await gate.ReachedAsync();
        await world.Tenant.RemoveAsync(Name);
        await world.Engine.ForTenant("heir").AddAsync(new(Name));
        gate.Open();
        await dailyLook;

        Assert.Equal("heir", (await world.RunAsync(Name)).Site.Tenant);
        Assert.Equal(2, world.Ca.OrderCount);
    }

    [Fact]
    public async Task A_purge_that_comes_late_leaves_the_next_owners_key()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name);
        var removed = await world.Engine.Sites.GetAsync(Name);
        await world.Tenant.RemoveAsync(Name);
        var heir = world.Engine.ForTenant("heir");
        await heir.AddAsync(new(Name));
        var serial = (await heir.VerifyAsync(Name)).Serial;

        await world
            .Engine.Part<ILeftCertificates>()
            .PurgeAsync(removed, () => world.Engine.Sites.GetAsync(Name), default);

        Assert.NotNull(serial);
        Assert.Equal(serial, (await heir.GetAsync(Name)).Serial);
    }

    [Fact]
    public async Task A_purge_leaves_the_key_of_an_earlier_tenant()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.ConnectAsync(Name);
        await world.Engine.Sites.UpdateAsync(new(DomainName.Parse(Name)) { Tenant = "heir" });

        await world.Engine.ForTenant("heir").RemoveAsync(Name, purge: true);

        Assert.Single(await world.Test.Store.CertificatesAsync());
    }

    [Fact]
    public async Task A_site_that_changes_hands_during_its_last_look_is_not_removed()
    {
        await using var world = new DomainWorld(WithOnboarding);
        world.Dns.Point(Name, Stranger);
        await world.Tenant.AddAsync(new(Name));
        await world.RunAsync(Name);
        var gate = new Gate();
        world.Test.Challenges.BeforeSet = _ => gate.PassAsync();

        var lastLook = world.RunAsync(Name, days: 31);
        await gate.ReachedAsync();
        await world.Tenant.RemoveAsync(Name);
        await world.Engine.ForTenant("heir").AddAsync(new(Name));
        gate.Open();
        await lastLook;

        Assert.Equal("heir", (await world.RunAsync(Name, days: 1))?.Site.Tenant);
    }

    [Fact]
    public async Task A_new_tenant_gets_the_whole_of_removeAfter()
    {
        await using var world = new DomainWorld(WithOnboarding);
        await world.Tenant.AddAsync(new(Name));
        await world.RunAsync(Name);
        await world.RunAsync(Name, days: 29);

        await world.Engine.Sites.UpdateAsync(new(DomainName.Parse(Name)) { Tenant = "heir" });

        Assert.NotNull(await world.RunAsync(Name, days: 2));
        Assert.Null(await world.RunAsync(Name, days: 30));
    }

    [Fact]
    public async Task A_further_name_that_another_tenant_still_proves_says_so()
    {
        await using var world = new DomainWorld(WithOwnership);
        var rival = world.Engine.ForTenant("rival");
        var held = await rival.AddAsync(new(Kept));
        world.Publish(held);
        await rival.VerifyAsync(Kept);
        world.Publish(await world.Tenant.AddAsync(new(Name)));
        await world.Tenant.VerifyAsync(Name);

        var wanted = await world.Tenant.UpdateAsync(new(DomainName.Parse(Name)) { Altnames = Names.Of(Name, Kept) });
        var record = held.Records[0].Name;
        var own = wanted.Records.Single(each => each.Name == record);
        world.Dns.Set(record, RecordType.Txt, held.Records[0].Value, own.Value);

        Assert.Equal("name-taken", (await world.Tenant.VerifyAsync(Name)).LastError?.Code);
    }

    [Theory]
    [InlineData(40, "1")]
    [InlineData(1, """{"b":1,"b":2}""")]
    public async Task Metadata_that_the_config_file_could_not_hold_is_refused(int depth, string innermost)
    {
        await using var world = new DomainWorld(WithOnboarding);
        var json = string.Concat(Enumerable.Repeat("""{"a":""", depth)) + innermost + new string('}', depth);
        var site = new Site(Name) { Settings = new() { ["metadata"] = JsonNode.Parse(json) } };

        var refusal = await Assert.ThrowsAsync<RefusedException>(() => world.Tenant.AddAsync(site));

        Assert.Equal("invalid", refusal.Code);
        Assert.Empty(await world.StartNode().ListAsync().ToListAsync());
    }

    private static async Task<SiteStatus> BuyAsync(DomainWorld world)
    {
        var buyer = world.Engine.ForTenant("buyer");
        world.Publish(await buyer.AddAsync(new(Name)));
        return await buyer.VerifyAsync(Name);
    }
}
