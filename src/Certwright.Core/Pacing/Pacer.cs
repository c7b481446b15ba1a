using System.Collections.Concurrent;
using Certwright.Storage;

namespace Certwright.Pacing;

/// <summary>
/// Spends limits before the CA does. The counts are in the defaults' store, so they hold across nodes and restarts.
/// </summary>
internal sealed class Pacer(StoreProvider stores, TimeProvider time)
{
    public const string Collection = "pacing";

    private readonly ConcurrentDictionary<string, DateTimeOffset> _lines = new();

    /// <summary>
    /// Spends one of each of <paramref name="spend"/>, provided that they and <paramref name="need"/> all have one
    /// left.
    /// </summary>
    /// <exception cref="PacedException">One has none left, and nothing was spent.</exception>
    public Task TakeAsync(IEnumerable<Limit> spend, IEnumerable<Limit> need, CancellationToken cancellationToken) =>
        ChangeAsync(
            [.. spend.Select(limit => (limit, 1)), .. need.Select(limit => (limit, 0))],
            enforce: true,
            cancellationToken
        );

    /// <summary>Counts what has happened anyway, or with -1 gives back what was not used.</summary>
    public Task CountAsync(IEnumerable<Limit> limits, int amount, CancellationToken cancellationToken) =>
        ChangeAsync([.. limits.Select(limit => (limit, amount))], enforce: false, cancellationToken);

    /// <summary>
    /// A time of its own for each site that waits behind a limit, so that a long line is not woken for every single
    /// opening.
    /// </summary>
    public DateTimeOffset Appoint(PacedException paced)
    {
        var (limit, opening) = (paced.Limit, paced.OpensAt);
        return _lines.AddOrUpdate(limit.Key, opening, (_, last) =>
            last >= opening - limit.Interval ? last + limit.Interval : opening
        );
    }

    /// <summary>Deletes the counts that have refilled.</summary>
    public async Task SweepAsync(CancellationToken cancellationToken)
    {
        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        var now = time.GetUtcNow();
        foreach (var line in _lines.Where(line => line.Value < now))
        {
            _lines.TryRemove(line);
        }

        await foreach (
            var (id, _) in store
                .Records.ListAsync<Count>(Collection, cancellationToken)
                .Where(record => record.Value.FullAt < now)
                .ConfigureAwait(false)
        )
        {
            await using var hold = await store.Leases.TakeAsync(Collection, cancellationToken).ConfigureAwait(false);
            if ((await store.Records.GetAsync<Count>(id, cancellationToken).ConfigureAwait(false))?.FullAt < now)
            {
                await store.Records.DeleteAsync(id, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private async Task ChangeAsync(
        List<(Limit Limit, int Amount)> changes,
        bool enforce,
        CancellationToken cancellationToken
    )
    {
        changes.RemoveAll(change => change.Limit.Amount == 0);
        if (changes.Count == 0)
        {
            return;
        }

        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        await using var hold = await store.Leases.TakeAsync(Collection, cancellationToken).ConfigureAwait(false);
        var now = time.GetUtcNow();
        var counts = await Task.WhenAll(
                changes.Select(async change =>
                {
                    var id = new RecordId(Collection, change.Limit.Key);
                    var fullAt = (
                        await store.Records.GetAsync<Count>(id, cancellationToken).ConfigureAwait(false)
                    )?.FullAt;
                    return (change.Limit, change.Amount, Id: id, FullAt: fullAt > now ? fullAt.Value : now);
                })
            )
            .ConfigureAwait(false);

        var (limit, opening) = counts
            .Select(count => (count.Limit, Opening: count.FullAt + count.Limit.Interval - count.Limit.Period))
            .MaxBy(count => count.Opening);
        if (enforce && opening > now)
        {
            throw new PacedException(limit, opening) { RetryAt = opening };
        }

        await Task.WhenAll(
                counts
                    .Where(count => count.Amount != 0)
                    .Select(count =>
                        store.Records.SetAsync(
                            count.Id,
                            new Count(count.FullAt + (count.Limit.Interval * count.Amount)),
                            RecordWrite.Transient,
                            cancellationToken
                        )
                    )
            )
            .ConfigureAwait(false);
    }

    /// <summary>The generic cell rate algorithm needs only the time at which the limit is whole again.</summary>
    private sealed record Count(DateTimeOffset FullAt) : VersionedRecord;
}
