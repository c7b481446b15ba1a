using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Delivery;

/// <summary>The way in to targets and hooks. Their parts are made only for an engine that has some.</summary>
internal sealed class Deliveries(
    DeliveryConfig config,
    IConfigSource configSource,
    OrderHooks orderHooks,
    Lazy<CommandRounds> rounds,
    Lazy<HookOutbox> outbox,
    Lazy<HookRecovery> recovery,
    Lazy<HookQueues> queues,
    Lazy<DeliveryStatusReader> statuses,
    Lazy<DeliveryService> service,
    DeliveryTotals totals
) : IDeliveries
{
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
        var delivered = await rounds
            .Value.RunAsync(request.Query, request.Force, cancellationToken)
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
        var hasHooks = isOurs && await MayHaveEventsAsync(query, sites, cancellationToken).ConfigureAwait(false);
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

    public bool Concerns(Site site) => DeliverySettings.AppearIn(site.Settings) || config.Defaults.Targets.Count > 0;

    public void Consider(Site site)
    {
        if (RunsInBackground)
        {
            service.Value.Consider(site);
        }
    }

    // A site that is not due may have a hook of its own, which only its waiting events show.
    private async Task<bool> MayHaveEventsAsync(
        SiteQuery query,
        IReadOnlyList<Site> sites,
        CancellationToken cancellationToken
    ) =>
        config.HasSharedHooks
        || sites.Any(site => config.HooksOf(site).Count > 0)
        || (
            query.DueBy is not null && (await outbox.Value.ListAsync(cancellationToken).ConfigureAwait(false)).Count > 0
        );

    private async Task<IReadOnlyList<DeliveryStatus>> DeliverBatchAsync(
        SiteQuery query,
        IReadOnlyList<Site> sites,
        CancellationToken cancellationToken
    )
    {
        var subjects = sites.Where(site => config.TargetsOf(site).Count > 0).Select(site => site.Subject).ToHashSet();
        if (query.DueBy is not null)
        {
            return await rounds.Value.RunDueAsync(query, subjects, cancellationToken).ConfigureAwait(false);
        }

        if (subjects.Count == 0 && config.Defaults.Targets.Count == 0)
        {
            return [];
        }

        // The sites are read again, since their notes say which CA's certificate is the latest.
        var round =
            query == new SiteQuery()
                ? rounds.Value.RunAsync(query, force: false, cancellationToken)
                : rounds.Value.RunAsync(subjects, cancellationToken);
        return await round.ConfigureAwait(false);
    }
}
