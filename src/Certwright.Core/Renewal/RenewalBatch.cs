using Certwright.Configuration;
using Certwright.Issuance;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Renewal;

/// <summary>Runs the job of every site that a query finds.</summary>
internal sealed class RenewalBatch(
    CertwrightOptions options,
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    SiteJobs jobs,
    OrderSweeper sweeper,
    ClockRepair clockRepair,
    ServerClocks serverClocks,
    TimeProvider time
)
{
    /// <summary>Jobs started and not yet done. Most of them only wait for a worker, or for another node.</summary>
    public const int Window = 1024;

    /// <summary>
    /// Certificates about to lapse, then sites without one, then the rest; within that, each tenant in turn.
    /// </summary>
    public static IEnumerable<Site> MostUrgentFirst(IEnumerable<Site> sites, DateTimeOffset now)
    {
        return sites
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
            SkipBackoff = request.Force || request.Query.Subject is not null,
        };
        var results = new List<RenewalResult>(sites.Count);
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = Window, CancellationToken = cancellationToken };
        await Parallel
            .ForEachAsync(MostUrgentFirst(sites, time.GetUtcNow()), parallel, RenewAsync)
            .ConfigureAwait(false);

        await sweeper.SweepAsync(cancellationToken).ConfigureAwait(false);
        results.Sort((a, b) => string.CompareOrdinal(a.Subject.Value, b.Subject.Value));
        return results;

        async ValueTask RenewAsync(Site site, CancellationToken token)
        {
            var result = await jobs.RunAsync(site, job, token).ConfigureAwait(false) with { Certificate = null };
            lock (results)
            {
                results.Add(result);
                request.Progress?.Report(new(result, results.Count, sites.Count));
            }
        }
    }
}
