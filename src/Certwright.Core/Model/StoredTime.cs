namespace Certwright;

/// <summary>
/// A stored time was written by some node's clock, which may have been wrong. None is believed when it lies further
/// ahead than the longest wait that could have been set.
/// </summary>
internal static class StoredTime
{
    /// <summary>
    /// Every site is looked at daily: its schedule is due no later than this, unless the rounds of renewal information
    /// see to it and it is due at its renewal.
    /// </summary>
    public static readonly TimeSpan LongestRest = TimeSpan.FromDays(1);

    // Clocks that are only a little apart must not undo each other's waits.
    private static readonly TimeSpan Slack = TimeSpan.FromHours(1);

    /// <param name="time">The end of a wait, or the time of something that has happened.</param>
    /// <param name="longestWait">Zero for something that has happened.</param>
    /// <param name="now">The time.</param>
    public static bool IsFromFuture(DateTimeOffset? time, TimeSpan longestWait, DateTimeOffset now) =>
        time > Horizon(longestWait, now);

    /// <summary>The latest time that is believed.</summary>
    public static DateTimeOffset Horizon(TimeSpan longestWait, DateTimeOffset now) => now + longestWait + Slack;

    /// <summary>Whether a stored wait is neither over nor the work of a wrong clock.</summary>
    public static bool IsInForce(DateTimeOffset until, TimeSpan longestWait, DateTimeOffset now) =>
        now < until && !IsFromFuture(until, longestWait, now);
}
