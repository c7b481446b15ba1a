using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>
/// Delivers to the targets that share one commit: finds what is due, takes the lease, delivers, commits once.
/// </summary>
internal sealed class DeliveryBatch(
    DeliverySteps steps,
    DeliveryLedger ledger,
    OwedDeliveries owed,
    FailingTargets failing,
    StoreProvider stores,
    CertwrightOptions engineOptions,
    References references,
    EventBus events,
    TimeProvider time
)
{
    private const int SitesAtOnce = 8;

    private static readonly TimeSpan ReportAgainAfter = TimeSpan.FromDays(1);

    /// <param name="name">Names the batch's lease, the same on every node that shares its targets.</param>
    /// <param name="items">Each ends with its outcome. A failure is an outcome, and is not thrown.</param>
    /// <param name="options">How to treat them.</param>
    /// <param name="cancellationToken">Stops the work. What was delivered is committed by the next round.</param>
    public async Task RunAsync(
        string name,
        IReadOnlyList<DeliveryItem> items,
        RoundOptions options,
        CancellationToken cancellationToken
    )
    {
        var breaker = new Breaker(time);
        var settled = new ConcurrentDictionary<DeliveryItem, bool>();
        await ForEachAsync(
                items,
                async item =>
                {
                    if (!await steps.IsDueAsync(item, options, breaker, cancellationToken).ConfigureAwait(false))
                    {
                        settled[item] = true;
                    }
                },
                cancellationToken
            )
            .ConfigureAwait(false);

        // Those that keep failing come last, so that they cannot trip the breaker before the others' turn.
        var due = items.Where(item => !settled.ContainsKey(item)).OrderBy(item => item.Record.Failures).ToList();
        if (due.Count > 0)
        {
            await RunDueAsync(name, due, options, breaker, cancellationToken).ConfigureAwait(false);
        }

        foreach (var item in items)
        {
            failing.Note(item);
        }
    }

    private async Task RunDueAsync(
        string name,
        List<DeliveryItem> due,
        RoundOptions options,
        Breaker breaker,
        CancellationToken cancellationToken
    )
    {
        await using var lease = await TakeLeaseAsync(name, due, cancellationToken).ConfigureAwait(false);
        await ForEachAsync(
                due.Where(item => item.Failure is null),
                async item =>
                {
                    await (lease?.EnsureHeldAsync(cancellationToken) ?? Task.CompletedTask).ConfigureAwait(false);
                    await steps.RunAsync(item, options, breaker, cancellationToken).ConfigureAwait(false);
                },
                cancellationToken
            )
            .ConfigureAwait(false);
        await CommitAsync([.. due.Where(item => item.AwaitsCommit)], cancellationToken).ConfigureAwait(false);
        await ForEachAsync(due, RecordAsync, CancellationToken.None).ConfigureAwait(false);
    }

    /// <summary>
    /// Null when the store gives none. The items have then failed, unless this node may not write to it.
    /// </summary>
    private async Task<HeldLease?> TakeLeaseAsync(
        string name,
        List<DeliveryItem> due,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await stores.TakeSharedLeaseAsync($"targets {name}", cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            due.ForEach(item => item.Failure ??= engineOptions.ReadOnly ? null : Describe(e));
            return null;
        }
    }

    private async Task CommitAsync(List<DeliveryItem> items, CancellationToken cancellationToken)
    {
        if (items is not [{ Plugin: { Instance: ITargetCommitter committer } plugin }, ..])
        {
            return;
        }

        try
        {
            var batch = new TargetBatch([.. items.Select(item => item.Subject).Distinct()]);
            await plugin
                .CallAsync(
                    "put the certificate into effect",
                    token => committer.CommitAsync(batch, token),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            var failure = Describe(e);
            items.ForEach(item => item.Failure = failure);
        }
    }

    private async Task RecordAsync(DeliveryItem item)
    {
        if (item.Failure is { } failure)
        {
            await owed.NoteFailureAsync(item.Target, item.Subject).ConfigureAwait(false);
            await RecordFailureAsync(item, failure).ConfigureAwait(false);
            return;
        }

        if (item.Site is null)
        {
            item.Record = item.Record.WithoutFailure();
            await ledger.DeleteAsync(item.Target, item.Subject, item.Record).ConfigureAwait(false);
        }
        else if (item.AwaitsCommit || item.HasNewSource || item.Record.Error is not null)
        {
            var record = item.Record.WithoutFailure();
            item.Record = item.AwaitsCommit ? record with { Serial = item.Serial, Uncommitted = false } : record;
            await ledger.WriteAsync(item.Target, item.Subject, item.Record).ConfigureAwait(false);
        }

        if (item.Site is null || item.Record.HasCommitted(item.Serial))
        {
            await owed.NoteSuccessAsync(item.Target, item.Subject, item.Serial).ConfigureAwait(false);
        }
    }

    private async Task RecordFailureAsync(DeliveryItem item, SiteError failure)
    {
        // Each retry is no news, and would be an alert.
        var now = time.GetUtcNow();
        var isNews = item.Record.ReportedAt is not { } last || (now - last).Duration() > ReportAgainAfter;
        var record = item.Record.WithFailure(failure, item.Serial, now);
        item.Record = isNews ? record with { ReportedAt = now } : record;

        // Nothing is written over a record that could not be read.
        if (item.Record.ExpiresAt is not null)
        {
            await ledger.WriteAsync(item.Target, item.Subject, item.Record).ConfigureAwait(false);
        }

        if (isNews && !failing.Has(item))
        {
            var message = $"The target {item.Target.Name} does not have the certificate. {failure.Message}";
            events.Raise(
                new ErrorEvent(item.Site ?? new(item.Subject), item.Record.LastError! with { Message = message })
            );
        }
    }

    private Task ForEachAsync(
        IEnumerable<DeliveryItem> items,
        Func<DeliveryItem, Task> work,
        CancellationToken cancellationToken
    )
    {
        var limits = new ParallelOptions
        {
            MaxDegreeOfParallelism = SitesAtOnce,
            CancellationToken = cancellationToken,
        };
        return Parallel.ForEachAsync(items, limits, async (item, _) =>
        {
            try
            {
                await work(item).ConfigureAwait(false);
            }
            catch (Exception e) when (!cancellationToken.IsCancellationRequested)
            {
                item.Failure ??= Describe(e);
            }
        });
    }

    private SiteError Describe(Exception e) => Failure.Of(e, references).Error;
}
