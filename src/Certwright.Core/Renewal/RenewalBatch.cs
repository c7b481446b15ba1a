using Certwright.Issuance;

namespace Certwright.Renewal;

/// <summary>Runs the job of every site that a query finds.</summary>
internal sealed class RenewalBatch(EngineParts engine)
{
    /// <summary>Jobs started and not yet done. Most of them only wait for a worker, or for another node.</summary>
    public const int Window = 1024;

    /// <summary>Certificates about to lapse, then sites without one, then the rest; within that, each tenant in turn.</summary>
    public static IEnumerable<Site> MostUrgentFirst(IEnumerable<Site> sites, DateTimeOffset now) =>
        sites
            .GroupBy(site => site.Tenant)
            .SelectMany(tenant =>
                tenant
                    .OrderBy(site => site.Schedule?.ExpiresAt ?? now.AddDays(1))
                    .Select(
                        (site, turn) => (Site: site, Turn: turn, Expiry: site.Schedule?.ExpiresAt ?? now.AddDays(1))
                    )
            )
            .OrderBy(entry => Math.Max(0, Math.Floor((entry.Expiry - now).TotalDays)))
            .ThenBy(entry => entry.Turn)
            .ThenBy(entry => entry.Expiry)
            .Select(entry => entry.Site);

    public async Task<IReadOnlyList<RenewalResult>> RunAsync(
        RenewalRequest request,
        CancellationToken cancellationToken
    )
    {
        engine.ThrowIfReadOnly();
        await engine.Config.ReloadAsync(cancellationToken).ConfigureAwait(false);
        var sites = await engine
            .Sites.FindAsync(request.Query, cancellationToken)
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        var job = new JobRequest
        {
            Force = request.Force,
            SkipBackoff = request.Force || request.Query.Subject is not null,
        };
        var results = new List<RenewalResult>(sites.Count);
        var options = new ParallelOptions { MaxDegreeOfParallelism = Window, CancellationToken = cancellationToken };
        await Parallel
            .ForEachAsync(MostUrgentFirst(sites, engine.Time.GetUtcNow()), options, async (site, token) =>
            {
                var result = await engine.Jobs.RunAsync(site, job, token).ConfigureAwait(false) with
                {
                    Certificate = null,
                };
                lock (results)
                {
                    results.Add(result);
                    request.Progress?.Report(new(result, results.Count, sites.Count));
                }
            })
            .ConfigureAwait(false);
        await new OrderSweeper(engine).SweepAsync(cancellationToken).ConfigureAwait(false);
        results.Sort((a, b) => string.CompareOrdinal(a.Subject.Value, b.Subject.Value));
        return results;
    }
}
