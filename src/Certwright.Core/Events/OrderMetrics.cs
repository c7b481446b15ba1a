using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Certwright.Events;

/// <summary>
/// Metrics and activities of orders, for the host's own listeners. No metric has a label per name or tenant.
/// </summary>
internal sealed class OrderMetrics : IDisposable
{
    private static readonly InstrumentAdvice<double> Buckets = new()
    {
        HistogramBucketBoundaries = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300],
    };

    private readonly TimeProvider _time;
    private readonly Counter<long> _orders;
    private readonly Counter<long> _failures;
    private readonly Histogram<double> _duration;

    public OrderMetrics(MeterSource meters, EventBus events, TimeProvider time)
    {
        _time = time;
        Meter = meters.Create();
        _orders = Meter.CreateCounter<long>(
            "certwright.orders",
            "{order}",
            "Attempts to get a certificate, by outcome: issued, renewed, deferred or failed."
        );
        _failures = Meter.CreateCounter<long>(
            "certwright.failures",
            "{failure}",
            "Failed attempts, by cause: config, proof (a challenge), ca, plugin or other."
        );
        _duration = Meter.CreateHistogram(
            "certwright.order.duration",
            "s",
            "How long an attempt took, by outcome, without its wait in the queue.",
            tags: null,
            Buckets
        );
        events.Raised += AddToActivity;
    }

    public Meter Meter { get; }

    public ActivitySource Activities { get; } = new(MeterSource.Name);

    public void CountFailure(string cause) => _failures.Add(1, new KeyValuePair<string, object?>("cause", cause));

    public Measurement StartOrder(Site site)
    {
        var activity = Activities.StartActivity("certwright.order");
        activity?.SetTag("certwright.subject", site.Subject.Value);
        activity?.SetTag("certwright.tenant", site.Tenant);
        return new(this, activity, _time.GetTimestamp());
    }

    public void Dispose()
    {
        Activities.Dispose();
        Meter.Dispose();
    }

    private void AddToActivity(CertwrightEvent raised)
    {
        if (Activity.Current is { IsAllDataRequested: true } activity && activity.Source == Activities)
        {
            activity.AddEvent(new(raised.Name, tags: new() { ["message"] = raised.Message }));
        }
    }

    /// <summary>One order. It is not counted unless it is completed.</summary>
    internal sealed class Measurement(OrderMetrics metrics, Activity? activity, long startedAt) : IDisposable
    {
        public void Complete(RenewalResult result)
        {
            var outcome = new KeyValuePair<string, object?>("outcome", result.Outcome.ToString().ToLowerInvariant());
            metrics._orders.Add(1, outcome);
            metrics._duration.Record(metrics._time.GetElapsedTime(startedAt).TotalSeconds, outcome);

            var status = result.Outcome == RenewalOutcome.Failed ? ActivityStatusCode.Error : ActivityStatusCode.Unset;
            activity?.SetTag("certwright.outcome", outcome.Value).SetStatus(status, result.Error?.Message);
        }

        public void Dispose() => activity?.Dispose();
    }
}
