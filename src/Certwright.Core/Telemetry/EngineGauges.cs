using Certwright.Events;
using Certwright.Pacing;

namespace Certwright.Telemetry;

/// <summary>The gauges of the queue and the fleet. They are read only when somebody listens.</summary>
internal sealed class EngineGauges
{
    public EngineGauges(OrderMetrics metrics, WorkQueue queue, NearestExpiry expiry)
    {
        var meter = metrics.Meter;
        meter.CreateObservableGauge(
            "certwright.queue.waiting",
            () => queue.Waiting,
            "{job}",
            "Jobs that wait for a worker."
        );
        meter.CreateObservableGauge("certwright.queue.active", () => queue.Busy, "{job}", "Jobs that have a worker.");
        meter.CreateObservableGauge(
            "certwright.certificate.nearest_expiry",
            expiry.Observe,
            "s",
            "Time left on the certificate that expires first."
        );
    }
}
