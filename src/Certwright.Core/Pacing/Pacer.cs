using Certwright.Storage;

namespace Certwright.Pacing;

/// <summary>
/// Spends limits before the CA does. The counts are in the defaults' store, so they hold across nodes and restarts.
/// </summary>
internal sealed class Pacer(StoreProvider stores, TimeProvider time)
{
    public const string Collection = "pacing";

    // No limit has a longer period.
    private static readonly TimeSpan Week = TimeSpan.FromDays(7);

    /// <summary>
    /// Spends one of each of <paramref name="spend"/>, provided that they and <paramref name="need"/> all have one for
    /// this site.
    /// </summary>
    /// <exception cref="PacedException">
    /// One has none. Nothing was spent, and the site has a turn in its line.
    /// </exception>
    public async Task TakeAsync(
        IEnumerable<Limit> spend,
        IEnumerable<Limit> need,
        CancellationToken cancellationToken,
        PlaceInLine? place = null
    )
    {
        place ??= new(OrderPriority.New);
        var spent = spend.ToHashSet();
        PacedException? paced = null;
        await ChangeAsync([.. spent, .. need], Decide, cancellationToken).ConfigureAwait(false);
        if (paced is not null)
        {
            throw paced;
        }

        IEnumerable<Entry> Decide(Entry[] entries, DateTimeOffset now)
        {
            var shortest = entries
                .Where(entry => !entry.Count.Admits(entry.Limit, place, now))
                .MaxBy(entry => entry.Count.TurnOf(entry.Limit, place, now));
            if (shortest is not var (limit, count))
            {
                return entries
                    .Where(entry => spent.Contains(entry.Limit))
                    .Select(entry => entry with { Count = entry.Count.Spend(entry.Limit, 1, now).Leave(place) });
            }

            var opening = count.OpeningOf(limit);
            paced = new(limit, opening, count.TurnOf(limit, place, now)) { RetryAt = opening };
            return limit.IsShared ? [new(limit, count.Join(place.Priority, paced.Turn))] : [];
        }
    }

    /// <summary>Counts what has happened anyway, or with -1 gives back what was not used.</summary>
    public Task CountAsync(IEnumerable<Limit> limits, int amount, CancellationToken cancellationToken) =>
        ChangeAsync(
            limits,
            (entries, now) =>
                entries.Select(entry => entry with { Count = entry.Count.Spend(entry.Limit, amount, now) }),
            cancellationToken
        );

    /// <summary>Corrects the counts by a refusal, since other clients may have spent what we have not.</summary>
    public Task EmptyUntilAsync(
        IEnumerable<Limit> limits,
        DateTimeOffset opening,
        CancellationToken cancellationToken
    ) =>
        ChangeAsync(
            limits,
            (entries, now) =>
                entries.Select(entry => entry with { Count = entry.Count.EmptyUntil(opening, entry.Limit, now) }),
            cancellationToken
        );

    /// <summary>Deletes the counts that have refilled, and those that a wrong clock wrote.</summary>
    public async Task SweepAsync(CancellationToken cancellationToken)
    {
        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        var useless = store
            .Records.ListAsync<LimitCount>(Collection, cancellationToken)
            .Where(record => IsUseless(record.Value));
        await foreach (var (id, _) in useless.ConfigureAwait(false))
        {
            await using var lease = await store.Leases.TakeAsync(Collection, cancellationToken).ConfigureAwait(false);
            if (
                await store.Records.GetAsync<LimitCount>(id, cancellationToken).ConfigureAwait(false) is { } count
                && IsUseless(count)
            )
            {
                await store.Records.DeleteAsync(id, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private bool IsUseless(LimitCount count)
    {
        var now = time.GetUtcNow();
        var isOver = count.FullAt < (count.Lines is null ? now : now - Week);
        return isOver || StoredTime.IsFromFuture(count.FullAt, Week, now);
    }

    /// <summary>Reads the counts, and writes those that <paramref name="change"/> gives, under one lease.</summary>
    private async Task ChangeAsync(
        IEnumerable<Limit> limits,
        Func<Entry[], DateTimeOffset, IEnumerable<Entry>> change,
        CancellationToken cancellationToken
    )
    {
        var active = limits.Where(limit => limit.Amount > 0).ToList();
        if (active.Count == 0)
        {
            return;
        }

        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        await using var lease = await store.Leases.TakeAsync(Collection, cancellationToken).ConfigureAwait(false);
        var now = time.GetUtcNow();
        var entries = await Task.WhenAll(active.Select(ReadAsync)).ConfigureAwait(false);
        await Task.WhenAll(change(entries, now).Select(WriteAsync)).ConfigureAwait(false);

        async Task<Entry> ReadAsync(Limit limit)
        {
            var stored = await store
                .Records.GetAsync<LimitCount>(new(Collection, limit.Key), cancellationToken)
                .ConfigureAwait(false);
            return new(limit, LimitCount.At(now, limit, stored));
        }

        Task WriteAsync(Entry entry) =>
            store.Records.SetAsync(
                new(Collection, entry.Limit.Key),
                entry.Count,
                RecordWrite.Transient,
                cancellationToken
            );
    }

    private sealed record Entry(Limit Limit, LimitCount Count);
}
