using Certwright.Events;
using Certwright.Pacing;
using Certwright.Renewal;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Diagnostics;

/// <summary>What a health check saw.</summary>
/// <param name="Failing">Sites whose last order failed, up to the limit that was asked for.</param>
/// <param name="Expired">Those of them whose certificate has expired.</param>
/// <param name="Queued">Jobs that wait for a worker.</param>
/// <param name="Renews">Whether this node is meant to order.</param>
/// <param name="LastRound">When due sites were last read.</param>
internal sealed record HealthSample(int Failing, int Expired, int Queued, bool Renews, DateTimeOffset? LastRound)
{
    /// <summary>Why the store refused a trial write. Null when it took it, and on a node that never writes.</summary>
    public CertwrightException? WriteFailure { get; init; }

    /// <summary>The targets and the events for hooks whose last try failed, as far as this node knows.</summary>
    public int FailingDeliveries { get; init; }
}

internal interface IHealthProbe
{
    /// <param name="suspects">The sites to ask about, when the manager cannot list its own.</param>
    /// <param name="limit">The most failing sites to read.</param>
    /// <param name="cancellationToken">Stops the look.</param>
    /// <exception cref="CertwrightException">The store or the manager is down.</exception>
    Task<HealthSample> SampleAsync(IReadOnlyList<DomainName> suspects, int limit, CancellationToken cancellationToken);
}

/// <summary>Tries the store and the manager, and reads a bounded sample of the failing sites.</summary>
internal sealed class HealthProbe(
    CertwrightOptions options,
    StoreProvider stores,
    SiteDirectory siteDirectory,
    WorkQueue queue,
    IDeliveries deliveries,
    RenewalService renewals,
    TimeProvider time
) : IHealthProbe
{
    private static readonly AccountId AnyAccount = new("local", "health-check");

    public async Task<HealthSample> SampleAsync(
        IReadOnlyList<DomainName> suspects,
        int limit,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        await store.GetAccountAsync(AnyAccount, cancellationToken).ConfigureAwait(false);

        var names = await siteDirectory.HasIndexAsync(cancellationToken).ConfigureAwait(false) ? null : suspects;
        var query = new SiteQuery { Failing = true, Names = names };
        var failing = await siteDirectory
            .FindAsync(query, cancellationToken)
            .Where(site => !SiteStages.AwaitsCustomer(site))
            .Take(limit)
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        var now = time.GetUtcNow();
        var expired = failing.Count(site => site.Schedule?.ExpiresAt <= now);
        return new(failing.Count, expired, queue.Waiting, !options.ReadOnly, renewals.LastRound)
        {
            FailingDeliveries = deliveries.Counts.FailingTargets + deliveries.Counts.FailingEvents,
            WriteFailure = options.ReadOnly
                ? null
                : await TryWriteAsync(store, cancellationToken).ConfigureAwait(false),
        };
    }

    // A store that cannot be written fails no site: its jobs wait for leases, and their schedules are not saved.
    private static async Task<CertwrightException?> TryWriteAsync(
        StoreHandle store,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var id = new RecordId("health", Guid.NewGuid().ToString("N"));
            await store
                .Records.SetAsync(id, new Trial(), RecordWrite.Transient, cancellationToken)
                .ConfigureAwait(false);
            await store.Records.DeleteAsync(id, cancellationToken).ConfigureAwait(false);
            return null;
        }
        catch (CertwrightException e)
        {
            return e;
        }
    }

    private sealed record Trial : VersionedRecord;
}
