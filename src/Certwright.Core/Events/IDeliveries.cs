namespace Certwright.Events;

/// <summary>What this process knows to be outstanding.</summary>
/// <param name="FailingTargets">Pairs of a site and a target whose last try failed.</param>
/// <param name="PendingEvents">Events that their hooks have not been given yet.</param>
/// <param name="FailingEvents">Events that wait for another try.</param>
/// <param name="GivenUpEvents">Events that were given up since the start.</param>
internal sealed record DeliveryCounts(int FailingTargets, int PendingEvents, int FailingEvents, long GivenUpEvents);

/// <summary>
/// Targets and hooks, for renewal and telemetry. For a site that has neither, no call reads the store.
/// </summary>
internal interface IDeliveries
{
    DeliveryCounts Counts { get; }

    /// <summary>Whether a batch must be told of the site even when it orders nothing for it.</summary>
    bool Concerns(Site site);

    /// <summary>
    /// Runs a batch of orders, with the hooks that were left over before it and the deliveries after it. For a query
    /// of due sites, it also delivers what is owed to the targets of others, and reads only those.
    /// </summary>
    Task<ILookup<DomainName?, DeliveryStatus>> RunBatchAsync(
        SiteQuery query,
        IReadOnlyList<Site> sites,
        Func<Task> orders,
        CancellationToken cancellationToken
    );

    /// <summary>The site's targets, then the events that wait for its hooks.</summary>
    Task<IReadOnlyList<DeliveryStatus>> ReadAsync(Site site, string? storedSerial, CancellationToken cancellationToken);

    /// <summary>
    /// Shows a host's background work a site that has been read anyway, in case it has targets or hooks.
    /// </summary>
    void Consider(Site site);
}
