using Certwright.Sites;
using Certwright.Telemetry;

namespace Certwright.Core.Tests.Renewal;

public sealed class SurveyTests
{
    [Fact]
    public async Task With_a_manager_that_counts_only_the_sites_in_trouble_or_next_to_expire_are_read()
    {
        await using var test = new TestEngine();
        var manager = new Counting(test.Clock.Now);
        test.Configure = options =>
        {
            options.Manager = Json.Of(new { module = "counting" });
            options.AddPlugin("counting", PluginKind.Manager, manager);
        };
        var tally = new Tally();

        await test.Part<SiteSurvey>().RunAsync(new(test.Clock.Now), tally, default);
        Assert.Equal((Counting.Sites, 1, 1, 2), (tally.Sites, tally.Failing, tally.Expired, manager.Read));

        var expiry = test.Part<NearestExpiry>();
        expiry.Observe();
        await expiry.Scan;
        Assert.Equal(ExpiringSites.MostValid + 1, expiry.ObserveSites(site => site.ExpiresAt).Count());
        Assert.InRange(manager.Read, ExpiringSites.MostValid, Counting.Sites / 10);
    }

    private sealed class Tally : ISurveyTally
    {
        public int Sites { get; private set; }

        public int Failing { get; private set; }

        public int Expired { get; private set; }

        public void Add(SiteCount count) => Sites += count.Sites;

        public void AddFailing(Site site) => Failing++;

        public void AddExpired(Site site) => Expired++;
    }

    private sealed class Counting(DateTimeOffset now) : IManager, ISiteFinder, ISiteCounter
    {
        public const int Sites = 15_000;

        private readonly Site[] _sites =
        [
            .. Enumerable
                .Range(0, Sites)
                .Select(index => new Site($"s{index}.example.com")
                {
                    Schedule = new()
                    {
                        DueAt = now,
                        ExpiresAt = index == 0 ? now.AddDays(-1) : now.AddDays(2 + (index % 60)),
                        Failing = index == 1,
                    },
                }),
        ];

        public int Read { get; private set; }

        public Task<Site> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
            throw new NotSupportedException();

        public Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
            throw new NotSupportedException();

        public IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken) =>
            query.ApplyTo(_sites).Where(_ => ++Read > 0).ToAsyncEnumerable();

        public Task<IReadOnlyList<SiteCount>> CountAsync(CountQuery query, CancellationToken cancellationToken) =>
            Task.FromResult<IReadOnlyList<SiteCount>>([
                .. _sites.Select(site => SiteCount.Of(site.Schedule, query.Now)),
            ]);
    }
}
