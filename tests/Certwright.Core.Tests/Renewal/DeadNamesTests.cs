using Certwright.Core.Tests.Domains;
using Certwright.Dns;
using Certwright.Readiness;
using Certwright.Renewal;

namespace Certwright.Core.Tests.Renewal;

public sealed class DeadNamesTests
{
    private static readonly DateTimeOffset Start = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

    [Theory]
    [InlineData(0, 10)]
    [InlineData(599, 10)]
    [InlineData(3599, 30)]
    [InlineData((7 * 86400) - 1, 900)]
    [InlineData(400 * 86400, 3600)]
    public void A_look_comes_within_its_period_although_the_timer_ticks_every_ten_seconds(int age, int period)
    {
        var waits = new[] { 0, 0.999 }.Select(jitter => LookPace.After(TimeSpan.FromSeconds(age), jitter).TotalSeconds);

        Assert.All(waits, wait => Assert.InRange(10 * (Math.Floor(wait / 10) + 1), period * 0.6, period + 10));
        Assert.All(waits, wait => Assert.True(wait < period));
    }

    /// <summary>
    /// Each query about a dead name takes a millisecond of the simulated clock. The clock jumps from one renewal season
    /// to the next, and there runs tick by tick through an hour, in which every dead name has its look.
    /// </summary>
    [Fact]
    public async Task Over_60_days_10000_dead_names_delay_no_renewal_or_sign_up_of_1000_live_ones()
    {
        await using var world = new World(onboarding: true);
        await world.AddAsync("live", 1000, delegated: true);

        // The live names come in as fast as the limit on new orders lets them.
        for (var hours = 0; hours <= 9; hours += 3)
        {
            await world.RunAtAsync(Start.AddHours(hours));
        }

        await world.AddAsync("dead", 10_000, delegated: false);
        await world.RunAtAsync(Start.AddHours(12));
        Assert.Equal(1000, world.Ca.Certificates.Count);

        world.Dns.Asked = name =>
            world.Clock.Advance(TimeSpan.FromMilliseconds(name.Contains("dead", StringComparison.Ordinal) ? 1 : 0));
        await MeasureAnHourAsync(world, "first");
        await world.RunAtAsync(Start.AddDays(33));
        await MeasureAnHourAsync(world, "second");

        Assert.True(world.Clock.Now > Start.AddDays(59));
        var served = await world.Test.Engine.ListAsync(new() { Tenant = "live" }).ToListAsync();
        Assert.All(served, status => Assert.Equal(SiteState.Valid, status.State));
        Assert.Equal(world.Ca.Certificates.Count, world.Ca.OrderCount);
        Assert.Empty(world.Ca.Refusals);
    }

    [Fact]
    public async Task With_no_config_dead_names_leave_half_of_the_orders_for_a_sign_up()
    {
        await using var world = new World(onboarding: false);
        world.Ca.Preauthorizes = false;
        world.Ca.Validate = challenge =>
            challenge.Name.StartsWith("dead", StringComparison.Ordinal) ? "NXDOMAIN" : null;
        await world.AddAsync("dead", 400, delegated: false);
        await world.RunAtAsync(Start);
        Assert.InRange(world.Ca.OrderCount, 1, 150);

        await world.AddAsync("live", 100, delegated: true);
        await world.RunAtAsync(Start.AddSeconds(10));

        Assert.Equal(100, world.Ca.Certificates.Count);
    }

    private static async Task MeasureAnHourAsync(World world, string season)
    {
        // After the jump all the dead names are overdue, which is 40 seconds of looks. A sign-up goes before them.
        var from = (await world.RenewalTimesAsync()).Values.Order().ElementAt(250);
        await world.AddAsync($"{season}-rush", 20, delegated: true);
        await world.RunAtAsync(from);
        Assert.InRange(world.Clock.Now - from, TimeSpan.FromSeconds(20), TimeSpan.FromMinutes(1));
        Assert.InRange(world.IssueTimeOf($"{season}-rush19.com") - from, TimeSpan.Zero, TimeSpan.FromSeconds(5));

        var (start, queries) = (world.Clock.Now, world.Dns.Queries);
        var due = (await world.RenewalTimesAsync()).Where(site => site.Value < start.AddHours(1)).ToDictionary();
        Assert.NotEmpty(due);
        for (var tick = 1; tick <= 360; tick++)
        {
            if (tick % 6 == 0)
            {
                await world.AddAsync($"{season}{tick}-", 1, delegated: true);
                due[$"{season}{tick}-0.com"] = world.Clock.Now;
            }

            await world.RunAtAsync(start + (tick * RenewalService.PollEvery));
        }

        // Only the timer's tick, and the looks that it starts with them, come between.
        var delays = due.Select(site => world.IssueTimeOf(site.Key) - site.Value);
        Assert.All(delays, delay => Assert.InRange(delay, TimeSpan.Zero, TimeSpan.FromSeconds(13)));
        Assert.True(world.Dns.Queries - queries > 20_000);
    }

    /// <summary>
    /// The timer's rounds under Let's Encrypt's limits, with DNS in memory. A live name delegates dns-01, and a dead
    /// one has no record for that or for http-01.
    /// </summary>
    private sealed class World : IAsyncDisposable
    {
        private readonly ISiteBatchWriter _manager;

        public World(bool onboarding)
        {
            Ca = new(Test.Clock) { Preauthorizes = true };
            var type = Type.GetType("Certwright.Storage.Memory.MemoryManager, Certwright.Storage.Memory");
            _manager = (ISiteBatchWriter)Activator.CreateInstance(type, Test.Clock);
            Test.Defaults(
                $$"""
                {
                  "directoryUrl": "letsencrypt", "profile": "tlsserver", "selfCheck": "warn", "concurrency": 256,
                  "leaseDuration": "1h", "dnsResolvers": ["127.0.0.1:{{Ports.Next()}}"], "dnsPropagationCheck": false,
                  "challenges": { "http-01": { "module": "{{TestChallenge.Module}}" }, "dns-01": { "module": "zone" } }
                }
                """
            );
            if (onboarding)
            {
                Test.Defaults(new { onboarding = new { delegationZone = DomainWorld.Zone } });
            }

            Test.Clock.Wait = TimerHost.Hurry;
            Test.Configure = options =>
            {
                (options.Manager, options.HttpHandler) = (Json.Of(new { module = "kept" }), Ca);
                options.AddPlugin("kept", PluginKind.Manager, _manager);
                options.AddPlugin("zone", PluginKind.Dns01, new OneZone());
            };
            Test.Part<DnsResolvers>().Query = Dns.AnswerAsync;
        }

        public TestEngine Test { get; } = new(new TestClock(Start));

        public BoulderCa Ca { get; }

        public MemoryDns Dns { get; } = new();

        public TestClock Clock => Test.Clock;

        public Task AddAsync(string prefix, int count, bool delegated)
        {
            var tenant = delegated ? "live" : "dead";
            var sites = Enumerable
                .Range(0, count)
                .Select(i => new Site($"{prefix}{i}.com") { Tenant = tenant })
                .ToList();
            foreach (var site in sites.Where(_ => delegated))
            {
                var target = Delegation.TargetOf(site.Subject, tenant, DomainWorld.Zone);
                Dns.Set($"_acme-challenge.{site.Subject}", RecordType.Cname, target);
            }

            return _manager.SetManyAsync(new([.. sites.Select(SiteChange.From)]), default);
        }

        public Task RunAtAsync(DateTimeOffset time)
        {
            Clock.MoveTo(time);
            return Test.Part<RenewalService>().RunDueAsync(default);
        }

        public async Task<Dictionary<string, DateTimeOffset>> RenewalTimesAsync() =>
            await Test
                .Engine.Sites.FindAsync(new() { Tenant = "live" })
                .ToDictionaryAsync(site => site.Subject.Value, site => site.Schedule.RenewAt.Value);

        /// <summary>That of the site's newest certificate.</summary>
        public DateTimeOffset IssueTimeOf(string subject) =>
            Test.Events.OfType<CertEvent>().Last(raised => raised.Subject.Value == subject).Time;

        public async ValueTask DisposeAsync()
        {
            await Test.DisposeAsync();
            Ca.Dispose();
        }
    }
}
