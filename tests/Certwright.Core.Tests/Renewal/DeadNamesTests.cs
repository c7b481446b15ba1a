using System.Collections.Concurrent;
using Certwright.Dns;
using Certwright.Readiness;

namespace Certwright.Core.Tests.Renewal;

public sealed class DeadNamesTests
{
    private const string Zone = "acme.example.net";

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

    [Fact]
    public async Task Over_60_days_10000_dead_names_delay_no_renewal_or_sign_up_of_1000_live_ones()
    {
        await using var world = new World(onboarding: true);
        await world.AddAsync("live", 1000, delegated: true);

        // The live names come in as fast as the limit on new orders lets them.
        for (var hours = 0; hours <= 9; hours += 3)
        {
            await world.RunAtAsync(TimeSpan.FromHours(hours));
        }

        await world.AddAsync("dead", 10_000, delegated: false);
        await world.RunAtAsync(TimeSpan.FromHours(12));
        Assert.Equal(1000, world.Ca.Certificates.Count);
        foreach (var day in new[] { 8, 20, 29, 33, 45, 60 })
        {
            await world.AddAsync($"day{day}-", 20, delegated: true);
            await world.RunAtAsync(TimeSpan.FromDays(day));

            var served = await world.Test.Engine.ListAsync(new() { Tenant = "live" }).ToListAsync();
            Assert.All(served, status => Assert.Equal(SiteState.Valid, status.State));
        }

        Assert.InRange(world.Ca.Certificates.Count, 2120, 3200);
        Assert.Equal(world.Ca.Certificates.Count, world.Ca.OrderCount);
        Assert.Empty(world.Ca.Refusals);
    }

    [Fact]
    public async Task With_no_config_dead_names_leave_half_of_the_orders_for_a_sign_up()
    {
        await using var world = new World(onboarding: false);
        world.Ca.Preauthorizes = false;
        await world.AddAsync("dead", 400, delegated: false);
        await world.RunAtAsync(TimeSpan.Zero);
        Assert.InRange(world.Ca.OrderCount, 1, 150);

        await world.AddAsync("live", 100, delegated: true);
        await world.RunAtAsync(TimeSpan.FromSeconds(10));

        Assert.Equal(100, world.Ca.Certificates.Count);
    }

    /// <summary>
    /// The real timer loop under Let's Encrypt's limits, with names that delegate dns-01, and DNS in memory.
    /// </summary>
    private sealed class World : IAsyncDisposable
    {
        private static readonly DateTimeOffset Start = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

        private readonly ConcurrentDictionary<string, string> _aliases = new();
        private readonly ISiteBatchWriter _manager;
        private readonly TimerHost _host;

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
                  "challenges": { "dns-01": { "module": "zone" } }
                }
                """
            );
            if (onboarding)
            {
                Test.Defaults(new { onboarding = new { delegationZone = Zone } });
            }

            Test.Clock.Wait = TimerHost.Hurry;
            Test.Configure = options =>
            {
                (options.Manager, options.HttpHandler) = (Json.Of(new { module = "kept" }), Ca);
                options.AddPlugin("kept", PluginKind.Manager, _manager);
                options.AddPlugin("zone", PluginKind.Dns01, new OneZone());
            };
            Test.Part<DnsResolvers>().Query = (_, name, _, _) =>
                Task.FromResult(new DnsAnswer { Authoritative = true, Alias = _aliases.GetValueOrDefault(name) });
            _host = new(Test);
        }

        public TestEngine Test { get; } = new(new TestClock(Start));

        public BoulderCa Ca { get; }

        public Task AddAsync(string prefix, int count, bool delegated)
        {
            var tenant = delegated ? "live" : "dead";
            var sites = Enumerable
                .Range(0, count)
                .Select(i => new Site($"{prefix}{i}.com") { Tenant = tenant })
                .ToList();
            foreach (var site in sites.Where(_ => delegated))
            {
                _aliases[$"_acme-challenge.{site.Subject}"] = Delegation.TargetOf(site.Subject, tenant, Zone);
            }

            return _manager.SetManyAsync(new([.. sites.Select(SiteChange.From)]), default);
        }

        public Task RunAtAsync(TimeSpan time) => _host.RunUntilIdleAtAsync(Start + time);

        public async ValueTask DisposeAsync()
        {
            await _host.DisposeAsync();
            await Test.DisposeAsync();
            Ca.Dispose();
        }
    }

    private sealed class OneZone : IChallengeHandler, IZoneLister, IChallengeTraits
    {
        public ChallengeTraits Traits { get; } = new() { CanRead = false };

        public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
            Task.FromResult<IReadOnlyList<string>>([Zone]);

        public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) => Task.CompletedTask;

        public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
            Task.FromResult<IReadOnlyList<string>>([]);

        public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
