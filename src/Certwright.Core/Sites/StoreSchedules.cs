using System.Collections.Concurrent;
using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>The index of due times for a manager that has none, kept in the defaults' store.</summary>
internal sealed class StoreSchedules(EngineParts engine)
{
    private const string Collection = "schedules";

    private static readonly TimeSpan Freshness = TimeSpan.FromMinutes(30);

    private readonly ConcurrentDictionary<DomainName, DateTimeOffset> due = new();
    private long? listedAt;

    public async Task<SiteSchedule?> GetAsync(DomainName subject, CancellationToken cancellationToken)
    {
        var records = await RecordsAsync(cancellationToken).ConfigureAwait(false);
        var schedule = (await records.GetAsync<Entry>(IdOf(subject), cancellationToken).ConfigureAwait(false))?.Schedule;
        due[subject] = schedule?.DueAt ?? default;
        return schedule;
    }

    public async Task SetAsync(DomainName subject, SiteSchedule schedule, CancellationToken cancellationToken)
    {
        due[subject] = schedule.DueAt;
        var records = await RecordsAsync(cancellationToken).ConfigureAwait(false);
        await records.SetAsync(IdOf(subject), new Entry(schedule), schedule.Failing ? RecordWrite.Durable : RecordWrite.Transient, cancellationToken).ConfigureAwait(false);
    }

    public async Task ForgetAsync(DomainName subject, CancellationToken cancellationToken)
    {
        due.TryRemove(subject, out _);
        if (!engine.Options.ReadOnly)
        {
            await (await RecordsAsync(cancellationToken).ConfigureAwait(false)).DeleteAsync(IdOf(subject), cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>The subjects that have a schedule or a certificate; with <paramref name="dueBy"/>, those that may be due.</summary>
    public async Task<IReadOnlyList<DomainName>> SubjectsAsync(DateTimeOffset? dueBy, CancellationToken cancellationToken)
    {
        if (dueBy is null || listedAt is not { } last || engine.Time.GetElapsedTime(last) > Freshness)
        {
            await ListAsync(cancellationToken).ConfigureAwait(false);
        }

        return [.. due.Where(p => !(p.Value > dueBy)).Select(p => p.Key)];
    }

    private static RecordId IdOf(DomainName subject) => new(Collection, subject.Value);

    private async Task<Records> RecordsAsync(CancellationToken cancellationToken) => (await engine.Vaults.DefaultAsync(cancellationToken).ConfigureAwait(false)).Records;

    private async Task ListAsync(CancellationToken cancellationToken)
    {
        var vault = await engine.Vaults.DefaultAsync(cancellationToken).ConfigureAwait(false);
        await foreach (var (id, entry) in vault.Records.ListAsync<Entry>(Collection, cancellationToken).ConfigureAwait(false))
        {
            due[DomainName.Parse(id.Key)] = entry.Schedule?.DueAt ?? default;
        }

        if (vault.Store.Instance is IStoreLister lister)
        {
            await foreach (var id in vault.Store.StreamAsync("list certificates", token => lister.ListCertificatesAsync(new(), token), cancellationToken).ConfigureAwait(false))
            {
                due.TryAdd(id.Subject, default);
            }
        }

        listedAt = engine.Time.GetTimestamp();
    }

    private sealed record Entry(SiteSchedule? Schedule) : Stored;
}
