using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Pacing;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Renewal;

/// <summary>Runs the job of every site that a query finds.</summary>
internal sealed class RenewalBatch(
    CertwrightOptions options,
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    SiteJobs jobs,
    PriorityGate gate,
    OrderSweeper sweeper,
    ClockRepair clockRepair,
    ServerClocks serverClocks,
    IDeliveries deliveries,
    TimeProvider time
)
{
    /// <summary>Jobs started and not yet done. Most of them only wait for a worker, or for another node.</summary>
    public const int Window = 1024;

    /// <summary>
    /// By <see cref="OrderPriority"/>, then by the days left; within that, each tenant in turn.
    /// </summary>
    public static IEnumerable<Site> MostUrgentFirst(IEnumerable<Site> sites, DateTimeOffset now)
    {
        return sites.GroupBy(site => OrderPriorities.Of(site, now)).OrderBy(alike => alike.Key).SelectMany(InTurns);

        IEnumerable<Site> InTurns(IEnumerable<Site> alike) =>
            alike
                .GroupBy(site => site.Tenant)
                .SelectMany(ofTenant => ofTenant.OrderBy(DeadlineOf).Index())
                .OrderBy(turn => WholeDaysLeft(turn.Item))
                .ThenBy(turn => turn.Index)
                .ThenBy(turn => DeadlineOf(turn.Item))
                .Select(turn => turn.Item);

        DateTimeOffset DeadlineOf(Site site) => site.Schedule?.ExpiresAt ?? now.AddDays(1);

        double WholeDaysLeft(Site site) => Math.Max(0, Math.Floor((DeadlineOf(site) - now).TotalDays));
    }

    public async Task<IReadOnlyList<RenewalResult>> RunAsync(
        RenewalRequest request,
        CancellationToken cancellationToken
    )
    {
        options.ThrowIfReadOnly();
        await configSource.ReloadAsync(cancellationToken).ConfigureAwait(false);
        await serverClocks.CompareAsync(cancellationToken).ConfigureAwait(false);
        if (request.Query.DueBy is { } dueBy)
        {
            await clockRepair.RunAsync(dueBy, cancellationToken).ConfigureAwait(false);
        }

        var sites = await siteDirectory
            .FindAsync(request.Query, cancellationToken)
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        var job = new JobRequest
        {
            Force = request.Force,
            LookNow = true,
            SkipBackoff = request.Force || request.Query.Subject is not null,
        };
        var results = new List<RenewalResult>(sites.Count);
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = Window, CancellationToken = cancellationToken };
        var entrants = MostUrgentFirst(sites, time.GetUtcNow()).Select(site => (site, gate.Enter(site)));
        var delivered = await deliveries
            .RunBatchAsync(request.Query, sites, RenewAllAsync, cancellationToken)
            .ConfigureAwait(false);

        await sweeper.SweepAsync(cancellationToken).ConfigureAwait(false);
        results.AddRange(OnlyDelivered(delivered, sites));
        results.Sort((a, b) => string.CompareOrdinal(a.Subject.Value, b.Subject.Value));
        return delivered.Count == 0
            ? results
            : results.ConvertAll(result => result with { Deliveries = [.. delivered[result.Subject]] });

        Task RenewAllAsync() => Parallel.ForEachAsync(entrants, parallel, RenewAsync);

        async ValueTask RenewAsync((Site Site, PriorityGate.Ticket Ticket) entrant, CancellationToken token)
        {
            using var ticket = entrant.Ticket;
            await ticket.WaitAsync(token).ConfigureAwait(false);
            var result = await jobs.RunAsync(entrant.Site, job with { Ticket = ticket }, token)
                .ConfigureAwait(false) with
            {
                Certificate = null,
            };
            lock (results)
            {
                results.Add(result);
                request.Progress?.Report(new(result, results.Count, sites.Count));
            }
        }
    }

    /// <summary>The sites that were not due, but whose targets were given their certificate or failed again.</summary>
    private static IEnumerable<RenewalResult> OnlyDelivered(
        ILookup<DomainName?, DeliveryStatus> delivered,
        IEnumerable<Site> asked
    )
    {
        var eventful = delivered
            .Where(ofSite => ofSite.Any(status => status.Changed || status.State == DeliveryState.Failing))
            .Select(ofSite => ofSite.Key!)
            .ToHashSet();
        eventful.ExceptWith(asked.Select(site => site.Subject));
        return eventful.Select(subject => new RenewalResult(subject, RenewalOutcome.Unchanged));
    }
}
