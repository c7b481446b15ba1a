using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Pacing;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>
/// Removes the challenges that a crash or a failing plugin left behind, and the records that are of no more use.
/// </summary>
internal sealed class OrderSweeper(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    Checkpoints checkpoints,
    StoreProvider stores,
    ChallengePublisher publisher,
    Pacer pacer,
    RemovalSweeper removals,
    ClockWatch clock,
    EventBus events,
    TimeProvider time
)
{
    private static readonly TimeSpan OrderLife = TimeSpan.FromDays(7);
    private static readonly TimeSpan RecordsEvery = TimeSpan.FromHours(1);

    public Task SweepAsync(CancellationToken cancellationToken) => SweepAsync(withRecords: true, cancellationToken);

    /// <summary>
    /// For a run on a few sites. The limits' counts and the removals grow with the fleet, so those are gone through at
    /// most hourly.
    /// </summary>
    public async Task SweepBrieflyAsync(CancellationToken cancellationToken)
    {
        var isOurTurn = false;
        await TryAsync(async () =>
                isOurTurn = await checkpoints
                    .TryTakeTurnAsync("sweep", RecordsEvery, cancellationToken)
                    .ConfigureAwait(false)
            )
            .ConfigureAwait(false);
        await SweepAsync(withRecords: isOurTurn, cancellationToken).ConfigureAwait(false);
    }

    private async Task SweepAsync(bool withRecords, CancellationToken cancellationToken)
    {
        if (withRecords)
        {
            await TryAsync(() => pacer.SweepAsync(cancellationToken)).ConfigureAwait(false);
        }

        foreach (var store in stores.Open)
        {
            await TryAsync(() => SweepStoreAsync(store, cancellationToken)).ConfigureAwait(false);
            if (withRecords)
            {
                await TryAsync(() => removals.SweepAsync(store, cancellationToken)).ConfigureAwait(false);
            }
        }
    }

    private bool IsOld(PendingOrder order) => order.Started + OrderLife < time.GetUtcNow() && !clock.IsOff;

    // It would stay for as long as the clock that started it was ahead, so its life starts again now.
    private bool IsFromFuture(PendingOrder order) =>
        StoredTime.IsFromFuture(order.Started, TimeSpan.Zero, time.GetUtcNow()) && !clock.IsOff;

    private bool NeedsWork(PendingOrder order) =>
        order.Challenges.Count > 0 || order.Url is null || IsOld(order) || IsFromFuture(order);

    private async Task SweepStoreAsync(StoreHandle store, CancellationToken cancellationToken)
    {
        var orders = store.Records.ListAsync<PendingOrder>(OrderJournal.Collection, cancellationToken);
        await foreach (var (id, _) in orders.Where(record => NeedsWork(record.Value)).ConfigureAwait(false))
        {
            await TryAsync(() => SweepOrderAsync(store, id, cancellationToken)).ConfigureAwait(false);
        }
    }

    private async Task SweepOrderAsync(StoreHandle store, RecordId id, CancellationToken cancellationToken)
    {
        var subject = OrderJournal.SubjectOf(id);
        await using var lease = await store
            .Leases.TryTakeAsync(StoredNames.SiteLease(subject), cancellationToken)
            .ConfigureAwait(false);
        if (
            lease is null
            || await store.Records.GetAsync<PendingOrder>(id, cancellationToken).ConfigureAwait(false) is not { } order
        )
        {
            return;
        }

        var site = await siteDirectory.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false)
            ?? new Site(subject);
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        var leftovers = await publisher
            .RemoveLeftoversAsync(plan, order.Challenges, cancellationToken)
            .ConfigureAwait(false);
        if (IsOld(order) || (leftovers.Count == 0 && order.Url is null))
        {
            await store.Records.DeleteAsync(id, cancellationToken).ConfigureAwait(false);
        }
        else
        {
            order = IsFromFuture(order) ? order with { Started = time.GetUtcNow() } : order;
            await store
                .Records.SetAsync(id, order with { Challenges = leftovers }, RecordWrite.Secret, cancellationToken)
                .ConfigureAwait(false);
        }
    }

    private async Task TryAsync(Func<Task> work)
    {
        try
        {
            await work().ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            events.WarnOnce(null, $"Tidying up must wait: {e.Message}");
        }
    }
}
