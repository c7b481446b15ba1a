using System.Net;
using Certwright.Dns;
using Certwright.Onboarding;
using Certwright.Readiness;
using Certwright.Renewal;
using static Certwright.Core.Tests.Domains.DomainWorld;

namespace Certwright.Core.Tests.Domains;

/// <summary>Among many waiting names, a glance at DNS takes the place of most looks.</summary>
public sealed class GlanceTests
{
    private const int Crowd = 400;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_glance_asks_one_question_writes_nothing_and_sees_a_fix_in_ten_seconds(bool ownership)
    {
        await using var world = new DomainWorld(ownership ? WithOwnership : WithOnboarding);
        world.Test.Configure += options => options.Manager = Json.Of(new { module = "greenlock-manager-memory" });
        world.Engine.Part<WatchList>().IsAttended = true;
        var names = Names.Numbered(Crowd, "customer.com");
        SiteStatus late = null;
        foreach (var name in names)
        {
            world.Dns.Point(name, Nowhere);
            late = await world.Tenant.AddAsync(new(name));
        }

        await LookAsync(world);
        world.Clock.Advance(TimeSpan.FromMinutes(2));
        await LookAsync(world);

        var (writes, queries, trials) = (0, world.Dns.Queries, world.Test.Challenges.Sets.Count);
        world.Test.Store.BeforeWrite = _ => Task.FromResult(Interlocked.Increment(ref writes));
        await TickAsync(world);
        Assert.Equal((Crowd, 0, trials), (world.Dns.Queries - queries, writes, world.Test.Challenges.Sets.Count));

        world.Publish(late);
        await TickAsync(world);
        Assert.Equal(SiteStage.Active, (await world.RunAsync(names[^1])).Stage);
        Assert.Equal(1, world.Ca.OrderCount);
    }

    [Fact]
    public async Task Among_a_few_names_every_look_is_in_the_schedule_and_a_silent_address_gets_no_trial()
    {
        const string Name = "shop.customer.com";
        await using var world = new DomainWorld(WithOnboarding);
        world.Engine.Part<WatchList>().IsAttended = true;
        world.Dns.Point(Name, Nowhere);
        await world.Tenant.AddAsync(new(Name));
        await world.RunAsync(Name);

        var waiting = await world.RunAsync(Name, days: 0.002);

        Assert.Equal(world.Clock.Now.AddSeconds(8), waiting.LastError.RetryAt);
        Assert.Equal("points-elsewhere", waiting.LastError.Code);
        Assert.Single(world.Test.Challenges.Sets);
    }

    [Fact]
    public void A_failed_answer_and_another_order_of_addresses_are_no_change()
    {
        var fact = new DnsFact("a.com", RecordType.A, new() { Values = [Here, Cdn] });

        Assert.False(fact.IsOutdatedBy(new() { Failure = "did not answer" }));
        Assert.False(fact.IsOutdatedBy(new() { Values = [Cdn, Here] }));
        Assert.True(fact.IsOutdatedBy(new() { Values = [Here] }));
        Assert.True(DnsFact.Unanswered("a.com", RecordType.A).IsOutdatedBy(new() { NoSuchName = true }));
    }

    [Fact]
    public async Task A_glance_returns_to_the_names_own_server_after_a_cache_has_answered()
    {
        var (cache, own) = (IPEndPoint.Parse("127.0.0.1:1"), IPEndPoint.Parse("127.0.0.1:2"));
        var stale = new DnsAnswer { NoSuchName = true, Server = cache };
        var fresh = new DnsAnswer { Authoritative = true, Values = [Here] };
        var resolver = new Resolver([cache], pinned: false, TimeProvider.System)
        {
            OwnServers = (_, _) => Task.FromResult<IReadOnlyList<IPEndPoint>>([own]),
            Query = (server, _, _, _) => Task.FromResult(server.Equals(own) ? fresh : stale),
        };

        var answer = await resolver.AskAgainAsync(new("a.com", RecordType.A, stale), default);

        Assert.Equal([Here], answer.Values);
    }

    /// <summary>What a host's timers start, but for the glances.</summary>
    private static async Task LookAsync(DomainWorld world)
    {
        await world.Engine.Part<ClaimWatcher>().RunOnceAsync(new(), default);
        await world.Engine.Part<RenewalService>().RunDueAsync(default);
    }

    private static async Task TickAsync(DomainWorld world)
    {
        world.Clock.Advance(TimeSpan.FromSeconds(10));
        await world.Engine.Part<DnsWatcher>().RunDueAsync(default);
        await world.Engine.Part<RenewalService>().RunDueAsync(default);
    }
}
