using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>The records of what targets were given, in the defaults' store.</summary>
internal sealed class DeliveryLedger(StoreProvider stores, ClockWatch clock, EventBus events, TimeProvider time)
{
    private const string Deliveries = "deliveries";
    private const string Places = "delivery-places";

    private static readonly TimeSpan KeptAfterExpiry = TimeSpan.FromDays(30);

    // What the store would not take. Without it, a full disk would have each round reload the server again.
    private readonly ConcurrentDictionary<string, DeliveryRecord> _unsaved = new();

    /// <summary>An empty record when the target has been given nothing.</summary>
    public async Task<DeliveryRecord> ReadAsync(
        TargetSlot target,
        DomainName subject,
        CancellationToken cancellationToken
    )
    {
        var key = target.KeyOf(subject);
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        return _unsaved.GetValueOrDefault(key)
            ?? await records.GetAsync<DeliveryRecord>(new(Deliveries, key), cancellationToken).ConfigureAwait(false)
            ?? new();
    }

    public async Task WriteAsync(TargetSlot target, DomainName subject, DeliveryRecord record)
    {
        var key = target.KeyOf(subject);
        try
        {
            var records = await stores.GetSharedRecordsAsync(CancellationToken.None).ConfigureAwait(false);
            var value = record with { Subject = subject.Value };

            // Losing any other record to a power cut only has the target inspected and committed again.
            var write = record.Uncommitted ? RecordWrite.Durable : RecordWrite.Transient;
            await records.SetAsync(new(Deliveries, key), value, write, CancellationToken.None).ConfigureAwait(false);
            _unsaved.TryRemove(key, out _);
        }
        catch (CertwrightException e)
        {
            if (_unsaved.IsEmpty)
            {
                events.Warn(null, $"Deliveries cannot be recorded for now, so a restart repeats them. {e.Message}");
            }

            _unsaved[key] = record;
        }
    }

    public Task DeleteAsync(TargetSlot target, DomainName subject, DeliveryRecord record) =>
        DeleteAsync(target.KeyOf(subject), record, CancellationToken.None);

    /// <summary>The site that was last given the place, or null.</summary>
    public async Task<PlaceRecord?> ReadHolderAsync(string scope, string location, CancellationToken cancellationToken)
    {
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        return await records.GetAsync<PlaceRecord>(PlaceId(scope, location), cancellationToken).ConfigureAwait(false);
    }

    public async Task WriteHolderAsync(
        string scope,
        string location,
        PlaceRecord holder,
        CancellationToken cancellationToken
    )
    {
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        await records
            .SetAsync(PlaceId(scope, location), holder, RecordWrite.Transient, cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>
    /// Deletes the records that sites, targets and nodes left when they went, and gives the others' subjects.
    /// </summary>
    public async Task<HashSet<DomainName>> SweepAsync(CancellationToken cancellationToken)
    {
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        var subjects = new HashSet<DomainName>();
        await foreach (
            var (id, record) in records.ListAsync<DeliveryRecord>(Deliveries, cancellationToken).ConfigureAwait(false)
        )
        {
            if (!clock.IsOff && record.ExpiresAt < time.GetUtcNow() - KeptAfterExpiry)
            {
                await DeleteAsync(id.Key, record, cancellationToken).ConfigureAwait(false);
            }
            else if (DomainName.TryParse(record.Subject, out var subject, out _))
            {
                subjects.Add(subject);
            }
        }

        return subjects;
    }

    private static RecordId PlaceId(string scope, string location) => new(Places, $"{SitePlan.Hash(location)} {scope}");

    private async Task DeleteAsync(string key, DeliveryRecord record, CancellationToken cancellationToken)
    {
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        var scope = key.Split(' ')[^1];
        foreach (var place in record.Places)
        {
            var holder = await ReadHolderAsync(scope, place, cancellationToken).ConfigureAwait(false);
            if (holder?.Subject == record.Subject)
            {
                await records.DeleteAsync(PlaceId(scope, place), cancellationToken).ConfigureAwait(false);
            }
        }

        await records.DeleteAsync(new(Deliveries, key), cancellationToken).ConfigureAwait(false);
        _unsaved.TryRemove(key, out _);
    }
}
