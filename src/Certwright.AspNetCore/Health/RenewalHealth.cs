using BitFaster.Caching.Lru;
using Certwright.Events;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;

namespace Certwright.AspNetCore.Health;

/// <summary>Reports on renewal from a bounded sample, which all callers share for a while. It gives counts, never a tenant's name.</summary>
internal sealed class RenewalHealth(CertwrightEngine engine) : IHealthCheck, IHostedService
{
    private const int Sample = 100;

    private static readonly TimeSpan Freshness = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Stall = TimeSpan.FromMinutes(10);

    private readonly EngineParts _parts = engine.Parts;
    private readonly Lock _gate = new();

    // A manager without an index could only be searched name by name, so it is asked about the sites that failed here.
    private readonly ClassicLru<DomainName, bool> _suspects = new(Sample);
    private Task<HealthCheckResult>? _latest;
    private long _lookedAt;
    private DateTimeOffset? _expectedSince;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        _parts.Events.Raised += Note;
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        _parts.Events.Raised -= Note;
        return Task.CompletedTask;
    }

    public Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    )
    {
        lock (_gate)
        {
            if (_latest is null || (_latest.IsCompleted && _parts.Time.GetElapsedTime(_lookedAt) >= Freshness))
            {
                (_latest, _lookedAt) = (Task.Run(LookAsync, CancellationToken.None), _parts.Time.GetTimestamp());
            }

            return _latest.WaitAsync(cancellationToken);
        }
    }

    private void Note(CertwrightEvent raised)
    {
        if (raised is ErrorEvent { Subject: { } subject })
        {
            _suspects.AddOrUpdate(subject, true);
        }
    }

    private async Task<HealthCheckResult> LookAsync()
    {
        using var deadline = new CancellationTokenSource(Deadline, _parts.Time);
        try
        {
            var store = await _parts.StoreProvider.GetDefaultAsync(deadline.Token).ConfigureAwait(false);
            await store.GetAccountAsync(new("local", "health-check"), deadline.Token).ConfigureAwait(false);
            var names = await _parts.Sites.HasIndexAsync(deadline.Token).ConfigureAwait(false)
                ? null
                : _suspects.Keys.ToList();
            return Judge(
                await _parts
                    .Sites.FindAsync(
                        new()
                        {
                            Failing = true,
                            Names = names,
                            Limit = Sample,
                        },
                        deadline.Token
                    )
                    .ToListAsync(deadline.Token)
                    .ConfigureAwait(false)
            );
        }
        catch (Exception e) when (e is CertwrightException or OperationCanceledException)
        {
            // Renewal cannot run without them, so its silence is no stall.
            _expectedSince = null;
            var cause =
                e is CertwrightException
                    ? Failure.Of(e, _parts.References).Error.Message
                    : "The manager or the store did not answer in time.";
            return HealthCheckResult.Degraded($"Only certificates in memory are served. {cause}");
        }
    }

    private HealthCheckResult Judge(List<Site> failing)
    {
        var now = _parts.Time.GetUtcNow();
        var expired = failing.Count(site => site.Schedule?.ExpiresAt <= now);
        var data = new Dictionary<string, object>
        {
            ["failing"] = failing.Count,
            ["expired"] = expired,
            ["queued"] = _parts.Queue.Waiting,
        };
        _expectedSince ??= now;

        // With a full queue, the service rightly takes no more sites.
        var stalled =
            !_parts.Options.ReadOnly
            && _parts.Queue.Waiting == 0
            && now - _expectedSince > Stall
            && !(now - _parts.Renewals.LastRound <= Stall);
        return stalled
                ? HealthCheckResult.Unhealthy(
                    $"Due sites have not been read for {Stall.TotalMinutes} minutes. The log says why.",
                    data: data
                )
            : failing.Count > 0
                ? HealthCheckResult.Degraded(
                    $"Sites whose last order failed: {failing.Count}{(failing.Count == Sample ? " or more" : "")}, of which expired: {expired}. Run `certwright list`.",
                    data: data
                )
            : HealthCheckResult.Healthy("No site is failing.", data);
    }
}
