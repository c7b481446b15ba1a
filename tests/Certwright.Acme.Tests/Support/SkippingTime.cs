using System.Collections.Concurrent;

namespace Certwright.Acme.Tests;

/// <summary>A clock on which a wait ends at once and moves time on. A timer of <see cref="Never"/> or more does not fire.</summary>
internal sealed class SkippingTime : TimeProvider
{
    public static readonly TimeSpan Never = TimeSpan.FromDays(1);
    private static readonly DateTimeOffset Start = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private long _ticks;

    public ConcurrentQueue<TimeSpan> Waits { get; } = [];

    public TimeSpan Elapsed => TimeSpan.FromTicks(GetTimestamp());

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => Interlocked.Read(ref _ticks);

    public override DateTimeOffset GetUtcNow() => Start + Elapsed;

    public void Advance(TimeSpan by) => Interlocked.Add(ref _ticks, by.Ticks);

    public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
    {
        if (dueTime < Never)
        {
            Waits.Enqueue(dueTime);
            Advance(dueTime);
        }

        return System.CreateTimer(callback, state, dueTime < Never ? TimeSpan.Zero : Timeout.InfiniteTimeSpan, period);
    }
}
