using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using Certwright.Events;
using Certwright.Pacing;
using Certwright.Telemetry;

namespace Certwright.Core.Tests.Telemetry;

[Collection(CaLab.Name)]
public sealed class TelemetryTests(CaLab lab)
{
    [Fact]
    public async Task Metrics_count_orders_failures_the_queue_and_the_nearest_expiry_and_each_sites_expiry()
    {
        await using var test = (await lab.OnLocalCaAsync("a.example.com", "dead.example.com"))
            .Site("short.example.com", new { profile = "shortlived", tenant = "t" })
            .Defaults(new { concurrency = 1 });
        var (gate, seen) = (new Gate(), new ConcurrentQueue<(string Series, double Value)>());
        (test.Clock.Wait, test.Challenges.BeforeSet) = (TestClock.NeverAfterFiveSeconds, _ => gate.PassAsync());
        test.Challenges.Dead.Add("dead.example.com");
        var meter = test.Part<OrderMetrics>().Meter;
        using var listener = new MeterListener
        {
            InstrumentPublished = (instrument, self) =>
                (instrument.Meter == meter ? self : null)?.EnableMeasurementEvents(instrument),
        };
        listener.SetMeasurementEventCallback<int>((instrument, value, tags, _) => Note(instrument, value, tags));
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Note(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Note(instrument, value, tags));
        listener.Start();

        var renewing = test.Engine.RenewAsync();
        await Eventually.TrueAsync(() => test.Part<WorkQueue>().Waiting == 2);
        listener.RecordObservableInstruments();
        await test.Part<NearestExpiry>().Scan;
        gate.Open();
        await renewing;
        test.Clock.Advance(TimeSpan.FromHours(10));
        listener.RecordObservableInstruments();
        await test.Part<NearestExpiry>().Scan;
        listener.RecordObservableInstruments();

        var series = seen.ToLookup(measured => measured.Series, measured => measured.Value);
        Assert.Equal("Certwright", meter.Name);
        Assert.Equal(16, series.Count);
        Assert.Equal([1, 1], series["certwright.orders [outcome, issued]"]);
        Assert.Equal([1], series["certwright.orders [outcome, failed]"]);
        Assert.Equal([1], series["certwright.failures [cause, proof]"]);
        Assert.Equal(2, series["certwright.order.duration [outcome, issued]"].Count(seconds => seconds > 0));
        Assert.Equal([2, 0, 0], series["certwright.queue.waiting"]);
        Assert.Equal([1, 0, 0], series["certwright.queue.active"]);
        Assert.Equal(150, Math.Round(Assert.Single(series["certwright.certificate.nearest_expiry"]) / 3600));
        Assert.Equal(150, Math.Round(series["certwright.site.expiry [subject, short.example.com]"].Last() / 3600));
        Assert.InRange(series["certwright.site.renewal [subject, short.example.com]"].Last() / 3600, 1, 149);

        void Note(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object>> tags) =>
            seen.Enqueue(($"{instrument.Name} {string.Concat(tags.ToArray())}".Trim(), value));
    }

    [Fact]
    public async Task Each_order_is_an_activity_with_its_steps_and_its_error()
    {
        await using var test = lab.OnPebble("dead.example.com", "good.example.com");
        test.Challenges.Dead.Add("dead.example.com");
        var (source, ended) = (test.Part<OrderMetrics>().Activities, new ConcurrentDictionary<object, Activity>());
        using var listener = new ActivityListener
        {
            ShouldListenTo = candidate => candidate == source,
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = activity => ended[activity.GetTagItem("certwright.subject")] = activity,
        };
        ActivitySource.AddActivityListener(listener);

        await test.Engine.RenewAsync();

        var (good, dead) = (ended["good.example.com"], ended["dead.example.com"]);
        Assert.Equal(
            ("Certwright", "certwright.order", "issued"),
            (source.Name, good.OperationName, good.GetTagItem("certwright.outcome"))
        );
        Assert.Equal(
            test.Events.Where(e => e.Subject.Value == "good.example.com").Select(e => e.Name),
            good.Events.Select(e => e.Name)
        );
        Assert.Equal(ActivityStatusCode.Error, dead.Status);
        Assert.Contains("404", dead.StatusDescription);
    }
}
