using System.Diagnostics.Metrics;
using Certwright.Events;
using Certwright.Pacing;

namespace Certwright.Telemetry;

/// <summary>The gauges of the queue and the fleet. They are read only when somebody listens.</summary>
internal sealed class EngineGauges
{
    public EngineGauges(OrderMetrics metrics, WorkQueue queue, NearestExpiry expiry, IDeliveries deliveries)
    {
        var meter = metrics.Meter;
        meter.CreateObservableGauge(
            "certwright.queue.waiting",
            () => queue.Waiting,
            "{job}",
            "Orders that wait in the queue."
        );
        meter.CreateObservableGauge("certwright.queue.active", () => queue.Busy, "{job}", "Orders in progress.");
        meter.CreateObservableGauge(
            "certwright.certificate.nearest_expiry",
            expiry.Observe,
            "s",
            "Time left on the certificate that expires first."
        );
        meter.CreateObservableGauge(
            "certwright.site.expiry",
            () => expiry.ObserveSites(site => site.ExpiresAt),
            "s",
            $"Time left on a certificate, by subject, for the {ExpiringSites.MostValid} sites that expire next "
                + $"and the {ExpiringSites.MostExpired} that expired last."
        );
        meter.CreateObservableGauge(
            "certwright.site.renewal",
            () => expiry.ObserveSites(site => site.RenewAt),
            "s",
            "Time until renewal, by subject, for the sites nearest to expiry. It is negative when overdue."
        );
        AddDeliveries(meter, deliveries);
    }

    private static void AddDeliveries(Meter meter, IDeliveries deliveries)
    {
        meter.CreateObservableGauge(
            "certwright.deliveries.failing",
            () => deliveries.Counts.FailingTargets,
            "{delivery}",
            "Pairs of a site and a target whose last delivery failed."
        );
        meter.CreateObservableGauge(
            "certwright.hook_events",
            () => ByState(deliveries.Counts),
            "{event}",
            "Events that wait for hooks in this process, by state: pending or failing."
        );
        meter.CreateObservableCounter(
            "certwright.hook_events.given_up",
            () => deliveries.Counts.GivenUpEvents,
            "{event}",
            "Events that were dropped before a hook got them."
        );
    }

    private static Measurement<int>[] ByState(DeliveryCounts counts) =>
        [
            new(counts.PendingEvents, KeyValuePair.Create<string, object?>("state", "pending")),
            new(counts.FailingEvents, KeyValuePair.Create<string, object?>("state", "failing")),
        ];
}
