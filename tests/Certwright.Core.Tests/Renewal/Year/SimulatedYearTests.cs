using Xunit.Abstractions;

namespace Certwright.Core.Tests.Renewal;

public sealed class SimulatedYearTests(ITestOutputHelper output)
{
    private const int Sites = 1000;
    private const int StepsPerDay = 4;

    [Fact]
    public async Task In_a_year_with_an_outage_a_recall_and_restarts_none_of_a_thousand_sites_lapses_renews_needlessly_or_passes_a_limit()
    {
        await using var test = new TestEngine(new TestClock(new DateTimeOffset(2027, 1, 1, 0, 0, 0, TimeSpan.Zero)));
        using var ca = new SimulatedCa(test.Clock);
        await SetUpAsync(test, ca);
        List<SimulatedCa.Leaf> recalled = [];
        var start = test.Clock.Now;
        await using var host = new TimerHost(test);

        for (var step = 0; step < 365 * StepsPerDay; step++)
        {
            // In quiet times the clock jumps three days at once. That saves most of 365,000 requests for renewal
            // information, and leaves the engine less slack.
            var day = (double)step / StepsPerDay;
            if (day % 3 != 0 && day is not (<= 11 or (>= 54 and <= 63) or (>= 200 and <= 201) or >= 364))
            {
                continue;
            }

            var now = start.AddDays(day);

            // The outage falls where the first wave of 90-day certificates is due.
            ca.IsDown = day is >= 59.5 and < 61.5;
            if (day == 200)
            {
                recalled = [.. ca.Newest.Values.Where(leaf => leaf.Number % 3 == 0)];
                recalled.ForEach(leaf => leaf.RenewFrom = now.AddDays(-3));
            }

            if (day is 0.5 or 5 or 200.5 || day % 60 == 0)
            {
                await host.RestartAsync();
            }

            await host.RunUntilIdleAtAsync(now);

            Assert.Empty(ca.Faults);
            Assert.True(
                day != 0 || ca.Issued is 299 or 300,
                "The first day starts at the limit on new orders, which the dead name may share."
            );
            Assert.True(
                day != 11 || ca.Newest.Count == Sites,
                "The limit on one domain lets all its sites through in ten days."
            );
            Assert.True(
                day != 201 || recalled.All(leaf => ca.Newest[leaf.Name] != leaf),
                "A recall is followed within a day."
            );
        }

        await host.StopAsync();
        test.Clock.MoveTo(start.AddDays(365));
        var statuses = await test
            .Engine.ListAsync()
            .Where(status => status.Site.Subject.Value != SimulatedCa.DeadName)
            .ToListAsync();
        Assert.Equal(
            Sites,
            statuses.Count(status =>
                status.ExpiresAt > test.Clock.Now && status.ExpiresAt == ca.Newest[status.Site.Subject.Value].ExpiresAt
            )
        );
        Assert.Equal(
            (1, ca.Issued),
            (ca.Accounts, test.Events.OfType<CertEvent>().Count(e => e is not CertExpiringEvent))
        );
        Assert.InRange(recalled.Count, 250, 420);
        Assert.InRange(ca.Refused, 8, Sites * 2);
        output.WriteLine(
            $"{ca.Issued} certificates; {recalled.Count} recalled; {ca.Refused} requests during the outage."
        );
    }

    private static async Task SetUpAsync(TestEngine test, SimulatedCa ca)
    {
        var manager = (ISiteBatchWriter)
            Activator.CreateInstance(
                Type.GetType("Certwright.Storage.Memory.MemoryManager, Certwright.Storage.Memory"),
                test.Clock
            );
        test.Defaults(
            new
            {
                directoryUrl = $"{SimulatedCa.Origin}/directory",
                rateLimits = new { },
                leaseDuration = "1m",
            }
        );
        test.Clock.Wait = TimerHost.Hurry;
        test.Configure = options =>
        {
            (options.Manager, options.HttpHandler) = (Json.Of(new { module = "kept" }), ca);
            options.AddPlugin("kept", PluginKind.Manager, manager);
        };

        // Ten live six days and ninety 45; 120 share one registered domain.
        var sites = Enumerable
            .Range(0, Sites)
            .Select(number => new Site(number >= Sites - 120 ? $"s{number}.platform.example" : $"www.s{number}.example")
            {
                Tenant = $"t{number % 50}",
                Settings = Json.Of(number < 100 ? new { profile = number < 10 ? "shortlived" : "tlsserver" } : null),
            });
        await manager.SetManyAsync(new([.. sites.Append(new(SimulatedCa.DeadName)).Select(SiteChange.From)]), default);
    }
}
