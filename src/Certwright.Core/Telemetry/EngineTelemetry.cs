using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Telemetry;

/// <summary>Metrics and activities for the host's own listeners. Nothing is sent anywhere, and no metric has a label per name or tenant.</summary>
internal sealed class EngineTelemetry : IAsyncDisposable
{
    public const string Name = "Certwright";

    private readonly TimeProvider _time;
    private readonly Counter<long> _orders;
    private readonly Counter<long> _failures;
    private readonly Histogram<double> _duration;

    public EngineTelemetry(EngineParts engine)
    {
        (_time, Expiry) = (engine.Time, new(engine));
        Meter = engine.Services?.GetService<IMeterFactory>()?.Create(Name) ?? new(Name);
        _orders = Meter.CreateCounter<long>(
            "certwright.orders",
            "{order}",
            "Tries at getting a certificate, by outcome."
        );
        _failures = Meter.CreateCounter<long>("certwright.failures", "{failure}", "Failed jobs, by cause.");
        _duration = Meter.CreateHistogram(
            "certwright.order.duration",
            "s",
            "How long a try took, without its wait in the queue.",
            null,
            new InstrumentAdvice<double>
            {
                HistogramBucketBoundaries = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300],
            }
        );
        Meter.CreateObservableGauge(
            "certwright.queue.waiting",
            () => engine.Queue.Waiting,
            "{job}",
            "Jobs that wait for a worker."
        );
        Meter.CreateObservableGauge(
            "certwright.queue.active",
            () => engine.Queue.Busy,
            "{job}",
            "Jobs that have a worker."
        );
        Meter.CreateObservableGauge(
            "certwright.certificate.nearest_expiry",
            Expiry.Observe,
            "s",
            "Time left on the certificate that expires first."
        );
        engine.Events.Raised += AddToActivity;
    }

    public Meter Meter { get; }

    public NearestExpiry Expiry { get; }

    public ActivitySource Activities { get; } = new(Name);

    public void CountFailure(string cause) => _failures.Add(1, new KeyValuePair<string, object?>("cause", cause));

    /// <summary>A null result is a lease that was lost, whose job looks again.</summary>
    public async Task<RenewalResult?> MeasureOrderAsync(Site site, Func<Task<RenewalResult?>> order)
    {
        using var activity = Activities
            .StartActivity("certwright.order")
            ?.SetTag("certwright.subject", site.Subject.Value)
            .SetTag("certwright.tenant", site.Tenant);
        var started = _time.GetTimestamp();
        var result = await order().ConfigureAwait(false);
        if (result is not null)
        {
            var outcome = new KeyValuePair<string, object?>("outcome", result.Outcome.ToString().ToLowerInvariant());
            _orders.Add(1, outcome);
            _duration.Record(_time.GetElapsedTime(started).TotalSeconds, outcome);
            activity
                ?.SetTag("certwright.outcome", outcome.Value)
                .SetStatus(
                    result.Outcome == RenewalOutcome.Failed ? ActivityStatusCode.Error : ActivityStatusCode.Unset,
                    result.Error?.Message
                );
        }

        return result;
    }

    public async ValueTask DisposeAsync()
    {
        await Expiry.Scan.ConfigureAwait(false);
        Activities.Dispose();

        // This does nothing to a factory's meter, which ends with its container.
        Meter.Dispose();
    }

    private void AddToActivity(CertwrightEvent raised)
    {
        if (Activity.Current is { IsAllDataRequested: true } activity && activity.Source == Activities)
        {
            activity.AddEvent(new(raised.Name, tags: new() { ["message"] = raised.Message }));
        }
    }
}
