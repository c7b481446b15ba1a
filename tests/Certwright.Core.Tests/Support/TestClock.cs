namespace Certwright.Core.Tests.Support;

/// <summary>
/// A calendar that a test can move, far from UTC. Timers stay real, so that polling a real CA still ends.
/// </summary>
internal sealed class TestClock(DateTimeOffset? frozenAt = null) : TimeProvider
{
    private long _ahead;

    public override TimeZoneInfo LocalTimeZone { get; } =
        TimeZoneInfo.CreateCustomTimeZone("Far east", TimeSpan.FromHours(13), null, null);

    /// <summary>Turns the time that a timer asks for into the time that it really takes.</summary>
    public Func<TimeSpan, TimeSpan> Wait { get; set; } = time => time;

    /// <summary>How far the calendar is wrong. Unlike <see cref="Advance"/>, changing it lets no time pass.</summary>
    public TimeSpan Error { get; set; }

    public DateTimeOffset Now => GetUtcNow();

    /// <summary>
    /// For <see cref="Wait"/>: however slow the machine, no job then steps aside or runs out of grace.
    /// </summary>
    public static TimeSpan NeverAfterFiveSeconds(TimeSpan time) =>
        time == TimeSpan.FromSeconds(5) ? TimeSpan.FromMinutes(1) : time;

    public override DateTimeOffset GetUtcNow() =>
        (frozenAt ?? base.GetUtcNow()).AddTicks(Interlocked.Read(ref _ahead)) + Error;

    /// <summary>
    /// For <see cref="Wait"/>: polls and jittered waits take no time. Deadlines and leases are whole seconds, and stay.
    /// </summary>
    public static TimeSpan NoShortWaits(TimeSpan time) =>
        time > TimeSpan.Zero && time.Ticks % TimeSpan.TicksPerSecond != 0 ? TimeSpan.Zero : time;

    public override long GetTimestamp() =>
        base.GetTimestamp() + (Interlocked.Read(ref _ahead) * (TimestampFrequency / TimeSpan.TicksPerSecond));

    public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period) =>
        base.CreateTimer(callback, state, Wait(dueTime), Wait(period));

    public void Advance(TimeSpan time) => Interlocked.Add(ref _ahead, time.Ticks);

    public void MoveTo(DateTimeOffset? time) => Advance(time.Value - Now);
}
