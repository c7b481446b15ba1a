using System.Diagnostics.Metrics;
using Certwright.Sites;

namespace Certwright.Telemetry;

/// <summary>
/// The certificates that expire soonest, by the manager's index. It is read behind an observation, so a host that
/// collects no metrics pays nothing.
/// </summary>
internal sealed class NearestExpiry(
    SiteDirectory siteDirectory,
    SiteSurvey survey,
    EngineLifetime lifetime,
    TimeProvider time
)
{
    // However large the fleet, reading it takes at most a fiftieth of the time.
    private const int RestFactor = 50;

    private static readonly TimeSpan ShortestRest = TimeSpan.FromSeconds(10);

    private readonly Lock _gate = new();
    private ExpiringSites _soonest = new();
    private DateTimeOffset _scanAt;

    public Task Scan { get; private set; } = Task.CompletedTask;

    /// <summary>Nothing until the first reading is done, or while no site has a certificate.</summary>
    public IEnumerable<Measurement<double>> Observe() =>
        Latest().Nearest is { } nearest ? [new((nearest - time.GetUtcNow()).TotalSeconds)] : [];

    /// <summary>For each site that has one, the time left until a moment in its schedule.</summary>
    public IEnumerable<Measurement<double>> ObserveSites(Func<SiteExpiry, DateTimeOffset?> moment)
    {
        var now = time.GetUtcNow();
        return from site in Latest().Sites
            let left = moment(site) - now
            where left is not null
            select new Measurement<double>(
                left.Value.TotalSeconds,
                KeyValuePair.Create<string, object?>("subject", site.Subject)
            );
    }

    private ExpiringSites Latest()
    {
        var now = time.GetUtcNow();
        lock (_gate)
        {
            if (Scan.IsCompleted && now >= _scanAt && !lifetime.Stopping.IsCancellationRequested)
            {
                Scan = Task.Run(ScanAsync);
            }

            return _soonest;
        }
    }

    private async Task<ExpiringSites> ReadAsync(SiteQuery query)
    {
        var (soonest, now) = (new ExpiringSites(), time.GetUtcNow());
        await foreach (var site in siteDirectory.FindAsync(query, lifetime.Stopping).ConfigureAwait(false))
        {
            if (site.Schedule is { ExpiresAt: { } expiresAt } schedule && !SiteStages.AwaitsCustomer(site))
            {
                soonest.Add(new(site.Subject.Value, expiresAt, schedule.RenewAt), now);
            }
        }

        return soonest;
    }

    private async Task ScanAsync()
    {
        var (started, found) = (time.GetTimestamp(), _soonest);
        try
        {
            var query = await survey
                .SoonestToExpireAsync(2 * ExpiringSites.MostValid, time.GetUtcNow(), lifetime.Stopping)
                .ConfigureAwait(false);
            var soonest = await ReadAsync(query).ConfigureAwait(false);

            // Most of those may belong to customers who have left.
            found = soonest.IsFull || query.ExpiresBy is null ? soonest : await ReadAsync(new()).ConfigureAwait(false);
        }
        catch (Exception e) when (e is CertwrightException or OperationCanceledException)
        {
            // The last reading keeps counting down, which is the safe way to be wrong.
        }

        lock (_gate)
        {
            (_soonest, _scanAt) = (
                found,
                time.GetUtcNow() + ShortestRest + (RestFactor * time.GetElapsedTime(started))
            );
        }
    }
}
