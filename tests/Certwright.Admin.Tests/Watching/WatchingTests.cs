using System.Diagnostics.Metrics;
using Certwright.Events;
using Certwright.Sites;

namespace Certwright.Admin.Tests.Watching;

public sealed class WatchingTests : Desk
{
    [Fact]
    public async Task The_summary_adds_up_schedules_and_is_kept_briefly()
    {
        SiteChange Planned(string name, int renews, int expires, bool failing = false) =>
            new(DomainName.Parse($"{name}.example.org"))
            {
                Tenant = "t1",
                Schedule = new()
                {
                    DueAt = Clock.Now,
                    RenewAt = Clock.Now.AddDays(renews),
                    ExpiresAt = Clock.Now.AddDays(expires),
                    Failing = failing,
                },
            };
        await Engine
            .Part<SiteDirectory>()
            .SetAsync(
                [
                    Planned("well", 10, 40),
                    Planned("far", 200, 300),
                    Planned("due", -1, 40),
                    Planned("lapsed", -40, -2, true),
                    .. Enumerable.Range(10, 25).Select(i => Planned($"f{i}", -5, 80 - i, true)),
                ],
                default
            );
        var (admin, tenant) = (await SignInAsync(), await SignInAsync("t1"));

        var summary = await tenant.GetAsync("summary");
        Assert.Equal(
            """{"total":30,"valid":2,"due":1,"pending":1,"failing":26,"expired":1}""",
            summary.Json["counts"].ToJsonString()
        );
        var (renewals, expiries) = (summary.Each("days", "renewals"), summary.Each("days", "expiries"));
        Assert.Equal((91, "27", "1", "1", "2"), (renewals.Count, renewals[0], renewals[10], expiries[0], expiries[40]));
        Assert.Equal(
            Enumerable.Range(0, 19).Select(i => $"f{34 - i}.example.org").Prepend("lapsed.example.org"),
            summary.Each("failing", "subject")
        );

        Assert.Equal("32", (await admin.GetAsync("summary"))["counts.total"]);
        await admin.AddAsync("new.example.org");
        Assert.Equal("32", (await admin.GetAsync("summary"))["counts.total"]);
        Clock.Now += TimeSpan.FromSeconds(1);
        Assert.Equal("33", (await admin.GetAsync("summary"))["counts.total"]);
    }

    [Fact]
    public void Recent_events_are_bounded_per_site_and_in_all()
    {
        var (events, site) = (new RecentEvents(Engine), new Site("busy.example.org"));
        Enumerable.Range(1, 100).ToList().ForEach(i => Engine.Part<EventBus>().Warn(site, $"{i}"));
        Assert.Equal(
            Enumerable.Range(0, RecentEvents.PerSite).Select(i => $"{100 - i}"),
            events.Of(site.Subject).Select(raised => raised.Message)
        );

        Enumerable
            .Range(0, RecentEvents.MaxSites)
            .ToList()
            .ForEach(i => Engine.Part<EventBus>().Warn(new($"s{i}.example.org"), ""));
        Assert.Empty(events.Of(site.Subject));
    }

    [Fact]
    public void One_meter_is_written_in_prometheus_text()
    {
        using Meter meter = new("Certwright"),
            another = new("Certwright");
        using var text = new PrometheusText(meter);
        var counter = meter.CreateCounter<long>("a.orders", null, "Orders.");
        var histogram = meter.CreateHistogram(
            "a.wait",
            "s",
            "Waits.",
            null,
            new InstrumentAdvice<double> { HistogramBucketBoundaries = [0.5, 1] }
        );
        meter.CreateObservableGauge("a.depth", () => 7, null, "Depth.");
        another.CreateCounter<long>("b.orders").Add(1);
        new long[] { 2, 3 }
            .ToList()
            .ForEach(amount => counter.Add(amount, KeyValuePair.Create<string, object>("cause", "a\"b")));
        new[] { 0.5, 0.75, 4 }.ToList().ForEach(histogram.Record);
        text.Write(null);

        Assert.Equal(
            """
            # HELP a_orders_total Orders.
            # TYPE a_orders_total counter
            a_orders_total{cause="a\"b"} 5
            # HELP a_wait_seconds Waits.
            # TYPE a_wait_seconds histogram
            a_wait_seconds_bucket{le="0.5"} 1
            a_wait_seconds_bucket{le="1"} 2
            a_wait_seconds_bucket{le="+Inf"} 3
            a_wait_seconds_sum 5.25
            a_wait_seconds_count 3
            # HELP a_depth Depth.
            # TYPE a_depth gauge
            a_depth 7

            """,
            text.Write(null)
        );
    }
}
