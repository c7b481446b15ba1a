using Certwright.Challenges;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>Removes the proofs that a crash or a failing plugin left behind, and the records that are of no more use.</summary>
internal sealed class OrderSweeper(EngineParts engine)
{
    private static readonly TimeSpan OrderLife = TimeSpan.FromDays(7);

    public async Task SweepAsync(CancellationToken cancellationToken)
    {
        await TryAsync(async () =>
                await engine
                    .Pacer.SweepAsync(
                        await engine.StoreProvider.GetDefaultAsync(cancellationToken).ConfigureAwait(false),
                        cancellationToken
                    )
                    .ConfigureAwait(false)
            )
            .ConfigureAwait(false);
        foreach (var store in engine.StoreProvider.Open)
        {
            await TryAsync(async () =>
                {
                    await foreach (
                        var (id, _) in store
                            .Records.ListAsync<PendingOrder>(OrderJournal.Collection, cancellationToken)
                            .Where(record => NeedsWork(record.Value))
                            .ConfigureAwait(false)
                    )
                    {
                        await TryAsync(() => SweepAsync(store, id, cancellationToken)).ConfigureAwait(false);
                    }
                })
                .ConfigureAwait(false);
        }
    }

    private bool IsOld(PendingOrder order) => order.Started + OrderLife < engine.Time.GetUtcNow();

    private bool NeedsWork(PendingOrder order) => order.Proofs.Count > 0 || order.Url is null || IsOld(order);

    private async Task SweepAsync(StoreHandle store, RecordId id, CancellationToken cancellationToken)
    {
        var subject = OrderJournal.SubjectOf(id);
        await using var hold = await store
            .Leases.TryTakeAsync(StoredNames.SiteLease(subject), cancellationToken)
            .ConfigureAwait(false);
        if (
            hold is null
            || await store.Records.GetAsync<PendingOrder>(id, cancellationToken).ConfigureAwait(false) is not { } order
        )
        {
            return;
        }

        var site = await engine.Sites.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false)
            ?? new Site(subject);
        var plan = (await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).PlanFor(site);
        var left = await new ChallengePublisher(engine, plan)
            .RemoveLeftAsync(order.Proofs, cancellationToken)
            .ConfigureAwait(false);
        await (
            IsOld(order) || (left.Count == 0 && order.Url is null)
                ? store.Records.DeleteAsync(id, cancellationToken)
                : store.Records.SetAsync(id, order with { Proofs = left }, RecordWrite.Secret, cancellationToken)
        ).ConfigureAwait(false);
    }

    private async Task TryAsync(Func<Task> work)
    {
        try
        {
            await work().ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            engine.Events.WarnOnce(null, $"Tidying up must wait: {e.Message}");
        }
    }
}
