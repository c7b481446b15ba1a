using System.Diagnostics.Metrics;
using Certwright.Sites;

namespace Certwright.Telemetry;

/// <summary>
/// The soonest expiry in the manager's index. It is read behind an observation, so a host that collects no metrics pays
/// nothing.
/// </summary>
internal sealed class NearestExpiry(SiteDirectory siteDirectory, EngineLifetime lifetime, TimeProvider time)
{
    // However large the fleet, reading it takes at most a fiftieth of the time.
    private const int RestFactor = 50;

    private static readonly TimeSpan ShortestRest = TimeSpan.FromSeconds(10);

    private readonly Lock _gate = new();
    private DateTimeOffset? _nearest;
    private DateTimeOffset _scanAt;

    public Task Scan { get; private set; } = Task.CompletedTask;

    /// <summary>Nothing until the first reading is done, or while no site has a certificate.</summary>
    public IEnumerable<Measurement<double>> Observe()
    {
        var now = time.GetUtcNow();
        lock (_gate)
        {
            if (Scan.IsCompleted && now >= _scanAt && !lifetime.Stopping.IsCancellationRequested)
            {
                Scan = Task.Run(ScanAsync);
            }

            return _nearest is { } time ? [new((time - now).TotalSeconds)] : [];
        }
    }

    private async Task ScanAsync()
    {
        var (started, found) = (time.GetTimestamp(), _nearest);
        try
        {
            found = await siteDirectory
                .FindAsync(new(), lifetime.Stopping)
                .Select(site => site.Schedule?.ExpiresAt)
                .MinAsync()
                .ConfigureAwait(false);
        }
        catch (Exception e) when (e is CertwrightException or OperationCanceledException)
        {
            // The last reading keeps counting down, which is the safe way to be wrong.
        }

        lock (_gate)
        {
            (_nearest, _scanAt) = (
                found,
                time.GetUtcNow() + ShortestRest + (RestFactor * time.GetElapsedTime(started))
            );
        }
    }
}
