namespace Certwright.Readiness;

/// <summary>How often a name that is not ready is looked at.</summary>
internal static class LookPace
{
    /// <summary>Visitors prompt a look at most this often.</summary>
    public static readonly TimeSpan AfterVisit = TimeSpan.FromSeconds(5);

    /// <summary>For a site that is served, to notice that it has left.</summary>
    public static readonly TimeSpan WhileActive = TimeSpan.FromDays(1);

    /// <summary>
    /// Every 10 seconds for ten minutes, every 30 for an hour, every 15 minutes for a week, then hourly. Each wait is a
    /// little shorter than that, since the timer that finds due sites ticks every 10 seconds.
    /// </summary>
    /// <param name="age">How long the name has been looked at.</param>
    /// <param name="jitter">From 0 up to 1. It spreads names that were added together.</param>
    public static TimeSpan After(TimeSpan age, double jitter) =>
        age switch
        {
            { TotalMinutes: < 10 } => TimeSpan.FromSeconds(8),
            { TotalHours: < 1 } => TimeSpan.FromSeconds(19),
            { TotalDays: < 7 } => TimeSpan.FromSeconds(890 - Math.Floor(60 * jitter)),
            _ => TimeSpan.FromSeconds(3590 - Math.Floor(240 * jitter)),
        };
}
