using BitFaster.Caching.Lru;
using Certwright.Diagnostics;
using Certwright.Hosting;
using Certwright.Serving;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;

namespace Certwright.AspNetCore.Health;

/// <summary>
/// Reports on renewal from a bounded sample, which all callers share for a while. It gives counts, never a tenant's
/// name.
/// </summary>
internal sealed class RenewalHealth(CertwrightEngine engine) : IHealthCheck, IHostedService
{
    private const int Sample = 100;

    private static readonly TimeSpan Freshness = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Stall = TimeSpan.FromMinutes(10);

    private readonly IHealthProbe _probe = engine.Health;
    private readonly IReporter _reporter = engine.Reporter;
    private readonly TimeProvider _time = engine.Time;
    private readonly Lock _gate = new();

    // A manager without an index could only be searched name by name, so it is asked about the sites that failed here.
    private readonly ClassicLru<DomainName, bool> _suspects = new(Sample);
    private Task<HealthCheckResult>? _latest;
    private long _lookedAt;
    private long? _expectedSince;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        _reporter.Raised += Note;
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        _reporter.Raised -= Note;
        return Task.CompletedTask;
    }

    public Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    )
    {
        lock (_gate)
        {
            if (_latest is null || (_latest.IsCompleted && _time.GetElapsedTime(_lookedAt) >= Freshness))
            {
                (_latest, _lookedAt) = (Task.Run(LookAsync, CancellationToken.None), _time.GetTimestamp());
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
        using var deadline = new CancellationTokenSource(Deadline, _time);
        try
        {
            return Judge(await _probe.SampleAsync([.. _suspects.Keys], Sample, deadline.Token).ConfigureAwait(false));
        }
        catch (Exception e) when (e is CertwrightException or OperationCanceledException)
        {
            // Renewal cannot run without them, so its silence is no stall.
            _expectedSince = null;
            var cause =
                e is CertwrightException
                    ? _reporter.Explain(e).Message
                    : "The manager or the store did not answer in time.";
            return HealthCheckResult.Degraded($"Only certificates in memory are served. {cause}");
        }
    }

    private HealthCheckResult Judge(HealthSample sample)
    {
        var data = new Dictionary<string, object>
        {
            ["failing"] = sample.Failing,
            ["expired"] = sample.Expired,
            ["queued"] = sample.Queued,
            ["failingDeliveries"] = sample.FailingDeliveries,
        };
        if (IsStalled(sample))
        {
            return HealthCheckResult.Unhealthy(
                $"Due sites have not been read for {Stall.TotalMinutes} minutes. The log says why.",
                data: data
            );
        }

        if (sample.WriteFailure is { } failure)
        {
            var cause = _reporter.Explain(failure).Message;
            return HealthCheckResult.Degraded($"No certificate can be issued or renewed. {cause}", data: data);
        }

        if (sample is { Failing: 0, FailingDeliveries: > 0 and var deliveries })
        {
            return HealthCheckResult.Degraded(
                $"Deliveries to targets and hooks that are failing: {deliveries}. Run `certwright list`.",
                data: data
            );
        }

        if (sample.Failing == 0)
        {
            return HealthCheckResult.Healthy("No site is failing.", data);
        }

        var failing = sample.Failing == Sample ? $"{Sample} or more" : $"{sample.Failing}";
        return HealthCheckResult.Degraded(
            $"Sites whose last order failed: {failing}, of which expired: {sample.Expired}. Run `certwright list`.",
            data: data
        );
    }

    private bool IsStalled(HealthSample sample)
    {
        var now = _time.GetUtcNow();
        _expectedSince ??= _time.GetTimestamp();

        // With a full queue, the service rightly takes no more sites.
        var shouldHaveRun = sample is { Renews: true, Queued: 0 } && _time.GetElapsedTime(_expectedSince.Value) > Stall;
        var ranLately = (now - sample.LastRound)?.Duration() <= Stall;
        return shouldHaveRun && !ranLately;
    }
}
