using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Delivery;

/// <summary>The way in to targets and hooks. Their parts are made only for an engine that has some.</summary>
internal sealed class Deliveries(
    DeliveryConfig config,
    IConfigSource configSource,
    OrderHooks orderHooks,
    Lazy<TargetReconciler> reconciler,
    Lazy<HookRecovery> recovery,
    Lazy<HookQueues> queues,
    Lazy<DeliveryStatusReader> statuses,
    Lazy<DeliveryService> service,
    DeliveryTotals totals
) : IDeliveries
{
    private static readonly RoundOptions AtOnce = new() { SkipBackoff = true, InspectRemote = true };

    public DeliveryCounts Counts
    {
        get
        {
            var waiting = queues.IsValueCreated ? queues.Value.All.SelectMany(queue => queue.Snapshot()).ToList() : [];
            var failing = waiting.Count(each => each.Event.Failures > 0);
            return new(totals.FailingTargets, waiting.Count - failing, failing, totals.GivenUpEvents);
        }
    }

    private bool RunsInBackground => service.IsValueCreated && service.Value.IsRunning;

    public async Task<IReadOnlyList<DeliveryStatus>> DeliverAsync(
        DeliveryRequest request,
        CancellationToken cancellationToken
    )
    {
        await configSource.ReloadAsync(cancellationToken).ConfigureAwait(false);
        var delivered = await reconciler
            .Value.RunAsync(request.Query, AtOnce with { Force = request.Force }, cancellationToken)
            .ConfigureAwait(false);
        await recovery.Value.RetryNowAsync(cancellationToken).ConfigureAwait(false);
        await recovery.Value.WaitForDeadOwnersAsync(cancellationToken).ConfigureAwait(false);
        await queues.Value.FlushAsync(cancellationToken).ConfigureAwait(false);
        var events = await statuses.Value.ReadEventsAsync(cancellationToken).ConfigureAwait(false);
        var asked = events.Where(status => request.Query.Subject is null || status.Subject == request.Query.Subject);
        return [.. delivered.Concat(asked).OrderBy(status => status.Subject?.Value, StringComparer.Ordinal)];
    }

    public async Task<ILookup<DomainName?, DeliveryStatus>> RunBatchAsync(
        SiteQuery query,
        IReadOnlyList<Site> sites,
        Func<Task> orders,
        CancellationToken cancellationToken
    )
    {
        // A host gathers what many calls have changed, and reloads once for all of them.
        var isOurs = !RunsInBackground;
        var hasHooks = isOurs && (config.HasSharedHooks || sites.Any(site => config.HooksOf(site).Count > 0));
        if (hasHooks)
        {
            await recovery.Value.RetryNowAsync(cancellationToken).ConfigureAwait(false);
        }

        await orders().ConfigureAwait(false);

        // A target's reload needs the server that an after-challenges hook starts.
        await (isOurs ? orderHooks.EndBatchAsync(cancellationToken) : Task.CompletedTask).ConfigureAwait(false);
        var delivered = isOurs ? await DeliverBatchAsync(query, sites, cancellationToken).ConfigureAwait(false) : [];
        if (hasHooks)
        {
            await recovery.Value.WaitForDeadOwnersAsync(cancellationToken).ConfigureAwait(false);
        }

        return delivered.ToLookup(status => status.Subject);
    }

    public Task<IReadOnlyList<DeliveryStatus>> ReadAsync(
        Site site,
        string? storedSerial,
        CancellationToken cancellationToken
    ) =>
        config.TargetsOf(site).Count + config.HooksOf(site).Count == 0
            ? Task.FromResult<IReadOnlyList<DeliveryStatus>>([])
            : statuses.Value.ReadAsync(site, storedSerial, cancellationToken);

    public void Consider(Site site)
    {
        if (RunsInBackground)
        {
            service.Value.Consider(site);
        }
    }

    private Task<IReadOnlyList<DeliveryStatus>> DeliverBatchAsync(
        SiteQuery query,
        IReadOnlyList<Site> sites,
        CancellationToken cancellationToken
    )
    {
        var subjects = sites.Where(site => config.TargetsOf(site).Count > 0).Select(site => site.Subject).ToHashSet();
        if (subjects.Count == 0 && config.Defaults.Targets.Count == 0)
        {
            return Task.FromResult<IReadOnlyList<DeliveryStatus>>([]);
        }

        // The sites are read again, since their notes say which CA's certificate is the latest.
        return query == new SiteQuery()
            ? reconciler.Value.RunAsync(query, AtOnce, cancellationToken)
            : reconciler.Value.RunAsync(subjects, AtOnce, cancellationToken);
    }
}
