using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Delivery;

/// <summary>Says how a site's targets and hooks stand, from their records. It calls no target.</summary>
internal sealed class DeliveryStatusReader(
    DeliveryConfig config,
    TargetProvider targets,
    DeliveryLedger ledger,
    HookOutbox outbox,
    References references,
    TimeProvider time
)
{
    // Events can only be listed all at once, so one listing serves many sites: for ten times as long as it took.
    private const int ReuseFactor = 10;

    private readonly Lock _gate = new();
    private Task<Listing>? _listing;

    public async Task<IReadOnlyList<DeliveryStatus>> ReadAsync(
        Site site,
        string? storedSerial,
        CancellationToken cancellationToken
    )
    {
        var statuses = new List<DeliveryStatus>();
        foreach (var target in config.TargetsOf(site).Select(targets.SlotOf))
        {
            statuses.Add(await ReadAsync(target, site.Subject, storedSerial, cancellationToken).ConfigureAwait(false));
        }

        if (config.HooksOf(site).Count > 0)
        {
            statuses.AddRange(
                (await ListEventsAsync().WaitAsync(cancellationToken).ConfigureAwait(false)).BySubject[site.Subject]
            );
        }

        return statuses;
    }

    public async Task<IEnumerable<DeliveryStatus>> ReadEventsAsync(CancellationToken cancellationToken) =>
        (await outbox.ListAsync(cancellationToken).ConfigureAwait(false))
            .Where(pending => !pending.Unconfirmed)
            .Select(pending => pending.ToStatus());

    private async Task<DeliveryStatus> ReadAsync(
        TargetSlot target,
        DomainName subject,
        string? storedSerial,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return (await ledger.ReadAsync(target, subject, cancellationToken).ConfigureAwait(false)).ToStatus(
                subject,
                target.Name,
                storedSerial
            );
        }
        catch (CertwrightException e)
        {
            return new(subject, target.Name, DeliveryState.Failing) { Error = Failure.Of(e, references).Error };
        }
    }

    private Task<Listing> ListEventsAsync()
    {
        lock (_gate)
        {
            var isStale =
                _listing is null or { IsFaulted: true }
                || (
                    _listing is { IsCompletedSuccessfully: true, Result: var last }
                    && (last.Writes != outbox.Writes || time.GetElapsedTime(last.EndedAt) > ReuseFactor * last.Took)
                );
            return isStale ? _listing = Task.Run(ListAnewAsync) : _listing!;
        }
    }

    private async Task<Listing> ListAnewAsync()
    {
        var (writes, started) = (outbox.Writes, time.GetTimestamp());
        var events = (await ReadEventsAsync(CancellationToken.None).ConfigureAwait(false)).ToLookup(status =>
            status.Subject
        );
        return new(events, writes, time.GetTimestamp(), time.GetElapsedTime(started));
    }

    private sealed record Listing(
        ILookup<DomainName?, DeliveryStatus> BySubject,
        long Writes,
        long EndedAt,
        TimeSpan Took
    );
}
