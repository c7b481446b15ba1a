using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>That one target does not have a site's certificate yet. Its key is that of the delivery's record.</summary>
internal sealed record OwedRecord : VersionedRecord
{
    public string? Subject { get; init; }

    /// <summary>The node that owes it, or null if any may deliver.</summary>
    public string? Node { get; init; }

    /// <summary>The certificate that was about to be stored. Null after a failure, which any success ends.</summary>
    public string? Serial { get; init; }

    public DateTimeOffset Since { get; init; }
}

/// <summary>
/// An index of the deliveries that are outstanding, so that a run for the due sites finds them without reading the
/// others. Rounds over all sites do not need it, so a failure to write it stops nothing.
/// </summary>
internal sealed class OwedDeliveries(
    DeliveryConfig config,
    TargetProvider targets,
    DeliveryNodes nodes,
    StoreProvider stores,
    ThisNode node,
    ClockWatch clock,
    EventBus events,
    TimeProvider time
)
{
    private const string Collection = "deliveries-owed";

    // Until then, the certificate that a record announces may still be on its way into the store.
    private static readonly TimeSpan LongestSave = TimeSpan.FromHours(1);
    private static readonly TimeSpan LongestWait = TimeSpan.FromDays(7);

    /// <summary>Comes before a certificate is stored, since its site is no longer due afterwards.</summary>
    public Task NoteComingAsync(Site site, string serial) =>
        TryAsync(async records =>
        {
            var slots = config.TargetsOf(site).Select(targets.SlotOf).ToList();
            var others = slots.Exists(slot => slot.Node is not null)
                ? await nodes.ListAsync().ConfigureAwait(false)
                : [];
            var ofOthers = slots
                .Where(slot => slot.Node is not null)
                .SelectMany(slot => others.Select(other => slot with { Node = other }));
            var writes = slots.Union(ofOthers).Select(slot => WriteAsync(records, slot, site.Subject, serial));
            await Task.WhenAll(writes).ConfigureAwait(false);
        });

    public Task NoteFailureAsync(TargetSlot target, DomainName subject) =>
        TryAsync(async records =>
        {
            if (await ReadAsync(records, target, subject).ConfigureAwait(false) is null)
            {
                await WriteAsync(records, target, subject, serial: null).ConfigureAwait(false);
            }
        });

    public Task NoteSuccessAsync(TargetSlot target, DomainName subject, string? serial) =>
        TryAsync(async records =>
        {
            // One for another certificate is still owed.
            var owed = await ReadAsync(records, target, subject).ConfigureAwait(false);
            if (owed is not null && (owed.Serial is null || serial is null || owed.Serial == serial))
            {
                await records.DeleteAsync(IdOf(target, subject), CancellationToken.None).ConfigureAwait(false);
            }
        });

    /// <summary>The sites for which this node has something to deliver.</summary>
    public async Task<HashSet<DomainName>> FindAsync(CancellationToken cancellationToken)
    {
        var subjects = new HashSet<DomainName>();
        try
        {
            var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
            var all = records.ListAsync<OwedRecord>(Collection, cancellationToken);
            await foreach (var (_, owed) in all.ConfigureAwait(false))
            {
                if (IsOurs(owed) && DomainName.TryParse(owed.Subject, out var subject, out _))
                {
                    subjects.Add(subject);
                }
            }
        }
        catch (CertwrightException e)
        {
            events.Warn(null, $"Not all of the deliveries that are outstanding can be read. {e.Message}");
        }

        return subjects;
    }

    /// <summary>
    /// Deletes what no delivery will end, because its certificate was never stored or its target or node has gone.
    /// </summary>
    /// <param name="round">The end of a round over all the sites that <see cref="FindAsync"/> gives.</param>
    public Task SweepAsync(IReadOnlyList<DeliveryStatus> round) =>
        TryAsync(async records =>
        {
            if (clock.IsOff)
            {
                return;
            }

            var states = round.ToLookup(status => status.Subject?.Value, status => status.State);
            var living = await nodes.ListAsync().ConfigureAwait(false);
            var all = await records
                .ListAsync<OwedRecord>(Collection, CancellationToken.None)
                .ToListAsync()
                .ConfigureAwait(false);
            foreach (var (id, owed) in all)
            {
                var keptFor =
                    IsOurs(owed) ? KeptFor([.. states[owed.Subject]])
                    : living.Contains(owed.Node!) ? TimeSpan.MaxValue
                    : LongestSave;
                if ((time.GetUtcNow() - owed.Since).Duration() > keptFor)
                {
                    await records.DeleteAsync(id, CancellationToken.None).ConfigureAwait(false);
                }
            }
        });

    // A site that the round did not meet may only be unreadable for now.
    private static TimeSpan KeptFor(List<DeliveryState> states) =>
        states.Contains(DeliveryState.Failing) ? TimeSpan.MaxValue
        : states.Count == 0 || states.Contains(DeliveryState.Pending) ? LongestWait
        : LongestSave;

    private static RecordId IdOf(TargetSlot target, DomainName subject) => new(Collection, target.KeyOf(subject));

    private static Task<OwedRecord?> ReadAsync(RecordStore records, TargetSlot target, DomainName subject) =>
        records.GetAsync<OwedRecord>(IdOf(target, subject), CancellationToken.None);

    private bool IsOurs(OwedRecord owed) => owed.Node is null || owed.Node == node.Name;

    private Task WriteAsync(RecordStore records, TargetSlot target, DomainName subject, string? serial)
    {
        var owed = new OwedRecord
        {
            Subject = subject.Value,
            Node = target.Node,
            Serial = serial,
            Since = time.GetUtcNow(),
        };
        return records.SetAsync(IdOf(target, subject), owed, RecordWrite.Durable, CancellationToken.None);
    }

    private async Task TryAsync(Func<RecordStore, Task> work)
    {
        try
        {
            var records = await stores.GetSharedRecordsAsync(CancellationToken.None).ConfigureAwait(false);
            await work(records).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            // The write of the certificate or of the delivery's record meets the same store, and reports it.
        }
    }
}
