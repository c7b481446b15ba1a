namespace Certwright.Core.Tests.Support;

/// <summary>A calendar that a test can move, far from UTC. Timers stay real, so that polling a real CA still ends.</summary>
internal sealed class TestClock(DateTimeOffset? frozenAt = null) : TimeProvider
{
    private long ahead;

    public override TimeZoneInfo LocalTimeZone { get; } = TimeZoneInfo.CreateCustomTimeZone("Far east", TimeSpan.FromHours(13), null, null);

    public DateTimeOffset Now => GetUtcNow();

    public override DateTimeOffset GetUtcNow() => (frozenAt ?? base.GetUtcNow()).AddTicks(Interlocked.Read(ref ahead));

    public void Advance(TimeSpan time) => Interlocked.Add(ref ahead, time.Ticks);

    public void MoveTo(DateTimeOffset? time) => Advance(time.Value - Now);
}
