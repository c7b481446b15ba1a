using static Certwright.Core.Tests.Domains.DomainWorld;

namespace Certwright.Core.Tests.Domains;

/// <summary>A customer's domain from its claim to its removal, for any database that two nodes share.</summary>
internal static class ClaimScenario
{
    private const string Name = "shop.customer.com";
    private const string Kept = "www.customer.com";

    /// <summary>Nothing is removed once the clock is an hour from the database's, so the times are short.</summary>
    public static async Task RunAsync(Action<TestEngine> useDatabase)
    {
        await using var world = new DomainWorld(
            new
            {
                cname = Edge,
                removeAfter = "10m",
                ownership = true,
            }
        );
        useDatabase(world.Test);
        var other = world.StartNode();

        var proved = await ProveBesideSquatterAsync(world, other);
        await TakeOverAsync(world, other, proved);
        await LeaveAsync(world, other);
    }

    private static async Task<SiteStatus> ProveBesideSquatterAsync(DomainWorld world, CertwrightEngine other)
    {
        await other.ForTenant("squatter").AddAsync(new(Name));
        var settings = Json.Of(new { metadata = new { plan = 3 } });
        var claim = await world.Tenant.AddAsync(new(Name) { Altnames = Names.Of(Name, Kept), Settings = settings });
        Assert.Equal(SiteStage.Unverified, (await other.ForTenant("t1").GetAsync(Name)).Stage);
        Assert.Null(await other.Sites.GetAsync(Name));

        world.Publish(claim);
        var proved = await other.ForTenant("t1").VerifyAsync(Name);
        Assert.Equal((SiteStage.Active, 3), (proved.Stage, (int)proved.Site.Settings["metadata"]["plan"]));
        Assert.Equal("ownership-wrong", (await world.Engine.ForTenant("squatter").VerifyAsync(Name)).LastError.Code);
        Assert.Equal(1, world.Ca.OrderCount);
        return proved;
    }

    private static async Task TakeOverAsync(DomainWorld world, CertwrightEngine other, SiteStatus proved)
    {
        world.Publish(await other.ForTenant("buyer").AddAsync(new(Name)));
        var bought = await world.Engine.ForTenant("buyer").VerifyAsync(Name);
        Assert.Equal(SiteStage.Active, bought.Stage);
        Assert.NotEqual(proved.Serial, bought.Serial);
        Assert.Equal(bought.Serial, (await other.GetAsync(Name)).Serial);

        var rest = Assert.Single(await other.ForTenant("t1").ListAsync().ToListAsync());
        Assert.Equal((Kept, proved.Serial), (rest.Site.Altnames.Single().Value, rest.Serial));
    }

    private static async Task LeaveAsync(DomainWorld world, CertwrightEngine other)
    {
        world.Dns.Point(Name, Stranger);
        Assert.Equal(SiteStage.Moved, (await other.ForTenant("buyer").VerifyAsync(Name)).Stage);

        world.Clock.Advance(TimeSpan.FromMinutes(11));
        await world.RunAsync(Name);

        Assert.Empty(await other.ForTenant("buyer").ListAsync().ToListAsync());
        Assert.Equal(SiteStage.Active, (await other.ForTenant("t1").GetAsync(Kept)).Stage);
    }
}
