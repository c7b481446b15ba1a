using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Serving;

/// <summary>The cache's counters. They are read when somebody listens, so a handshake only adds one.</summary>
internal sealed class CacheMetrics : IDisposable
{
    private const string MeterName = "Certwright";

    private readonly Meter? _own;
    private long _hits;
    private long _misses;

    public CacheMetrics(IServiceProvider? services, Func<int> entries, Func<int> refused)
    {
        var meter = services?.GetService<IMeterFactory>()?.Create(MeterName) ?? (_own = new(MeterName));
        meter.CreateObservableUpDownCounter(
            "certwright.cache.entries",
            entries,
            "{name}",
            "Names whose certificate is in memory."
        );
        meter.CreateObservableUpDownCounter(
            "certwright.cache.refused",
            refused,
            "{name}",
            "Names remembered as unknown, or as having no certificate."
        );
        meter.CreateObservableCounter(
            "certwright.cache.hits",
            () => Volatile.Read(ref _hits),
            "{lookup}",
            "Certificates given from memory."
        );
        meter.CreateObservableCounter(
            "certwright.cache.misses",
            () => Volatile.Read(ref _misses),
            "{lookup}",
            "Look-ups that had to wait, or were refused."
        );
    }

    public void Count(bool hit) => Interlocked.Increment(ref hit ? ref _hits : ref _misses);

    public void Dispose() => _own?.Dispose();
}
