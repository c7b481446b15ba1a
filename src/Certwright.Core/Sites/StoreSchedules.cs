using System.Collections.Concurrent;
using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>The index of due times for a manager that has none, kept in the defaults' store.</summary>
internal sealed class StoreSchedules(
    CertwrightOptions engineOptions,
    StoreProvider stores,
    EventBus events,
    TimeProvider time
)
{
    private const string Collection = "schedules";

    private static readonly TimeSpan Freshness = TimeSpan.FromMinutes(30);
    private static readonly TimeSpan FreshnessOfPart = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<DomainName, DateTimeOffset> _due = new();
    private Listing? _listed;

    public async Task<SiteSchedule?> GetAsync(DomainName subject, CancellationToken cancellationToken)
    {
        var records = await RecordsAsync(cancellationToken).ConfigureAwait(false);
        var schedule = (
            await records.GetAsync<Entry>(IdOf(subject), cancellationToken).ConfigureAwait(false)
        )?.Schedule;
        _due[subject] = schedule?.DueAt ?? default;
        return schedule;
    }

    public async Task SetAsync(DomainName subject, SiteSchedule schedule, CancellationToken cancellationToken)
    {
        _due[subject] = schedule.DueAt;
        var records = await RecordsAsync(cancellationToken).ConfigureAwait(false);
        await records
            .SetAsync(
                IdOf(subject),
                new Entry(schedule),
                schedule.Failing ? RecordWrite.Durable : RecordWrite.Transient,
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    public async Task ForgetAsync(DomainName subject, CancellationToken cancellationToken)
    {
        _due.TryRemove(subject, out _);
        if (!engineOptions.ReadOnly)
        {
            await (await RecordsAsync(cancellationToken).ConfigureAwait(false))
                .DeleteAsync(IdOf(subject), cancellationToken)
                .ConfigureAwait(false);
        }
    }

    /// <summary>Whether this process has looked for the subject's schedule.</summary>
    public bool Knows(DomainName subject) => _due.ContainsKey(subject);

    /// <summary>
    /// The subjects that have a schedule or a certificate, and may be due in the time that the query asks for.
    /// </summary>
    public async Task<IReadOnlyList<DomainName>> SubjectsAsync(SiteQuery query, CancellationToken cancellationToken)
    {
        var dueBy = query.DueBy;
        if (dueBy is null || _listed is not { } last || time.GetElapsedTime(last.At) > last.GoodFor)
        {
            await ListAsync(passOverDamage: dueBy is not null, cancellationToken).ConfigureAwait(false);
        }

        return [.. _due.Where(p => !(p.Value > dueBy || p.Value <= query.DueAfter)).Select(p => p.Key)];
    }

    /// <summary>
    /// False when the schedule that was last read or written is outside the query's times. It reads nothing.
    /// </summary>
    public bool MayMatch(DomainName subject, SiteQuery query) =>
        !_due.TryGetValue(subject, out var due) || !(due > query.DueBy || due <= query.DueAfter);

    private static RecordId IdOf(DomainName subject) => new(Collection, subject.Value);

    private async Task<RecordStore> RecordsAsync(CancellationToken cancellationToken) =>
        (await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false)).Records;

    private async Task ListAsync(bool passOverDamage, CancellationToken cancellationToken)
    {
        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        var whole = await ReadAsync(store.Records.ListAsync<Entry>(Collection, cancellationToken), entry =>
                _due[DomainName.Parse(entry.Id.Key)] = entry.Value.Schedule?.DueAt ?? default
            )
            .ConfigureAwait(false);
        if (store.Plugin.Instance is IStoreLister lister)
        {
            var certificates = store.Plugin.StreamAsync(
                "list certificates",
                token => lister.ListCertificatesAsync(new(), token),
                cancellationToken
            );
            whole &= await ReadAsync(certificates, id => _due.TryAdd(id.Subject, default)).ConfigureAwait(false);
        }

        _listed = new(time.GetTimestamp(), whole ? Freshness : FreshnessOfPart);

        async Task<bool> ReadAsync<T>(IAsyncEnumerable<T> items, Action<T> take)
        {
            try
            {
                await foreach (var item in items.ConfigureAwait(false))
                {
                    take(item);
                }

                return true;
            }
            catch (CertwrightException e) when (passOverDamage)
            {
                // One item that cannot be read must not keep the other sites from being renewed.
                events.WarnOnce(null, e.Message);
                return false;
            }
        }
    }

    private sealed record Listing(long At, TimeSpan GoodFor);

    private sealed record Entry(SiteSchedule? Schedule) : VersionedRecord;
}
