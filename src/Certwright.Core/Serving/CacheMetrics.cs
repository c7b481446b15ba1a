using System.Diagnostics.Metrics;
using Certwright.Events;

namespace Certwright.Serving;

/// <summary>The cache's counters. They are read when somebody listens, so a handshake only adds one.</summary>
internal sealed class CacheMetrics : IDisposable
{
    private readonly Meter _meter;
    private long _hits;
    private long _misses;

    public CacheMetrics(MeterSource meters, Func<int> entries, Func<int> refused)
    {
        _meter = meters.Create();
        _meter.CreateObservableUpDownCounter(
            "certwright.cache.entries",
            entries,
            "{name}",
            "Names whose certificate is in memory."
        );
        _meter.CreateObservableUpDownCounter(
            "certwright.cache.refused",
            refused,
            "{name}",
            "Names remembered as unknown, or as having no certificate."
        );
        _meter.CreateObservableCounter(
            "certwright.cache.hits",
            () => Volatile.Read(ref _hits),
            "{lookup}",
            "Handshakes that found their certificate in memory."
        );
        _meter.CreateObservableCounter(
            "certwright.cache.misses",
            () => Volatile.Read(ref _misses),
            "{lookup}",
            "Handshakes that had to wait for their certificate, or were refused."
        );
    }

    public void Count(bool hit) => Interlocked.Increment(ref hit ? ref _hits : ref _misses);

    public void Dispose() => _meter.Dispose();
}
