namespace Certwright.Readiness;

/// <summary>How often a name that is not ready is looked at.</summary>
internal static class LookPace
{
    /// <summary>Visitors prompt a look at most this often.</summary>
    public static readonly TimeSpan AfterVisit = TimeSpan.FromSeconds(5);

    /// <summary>For a site that is served, to notice that it has left.</summary>
    public static readonly TimeSpan WhileActive = TimeSpan.FromDays(1);

    /// <summary>For this long a name is looked at every 30 seconds, or more often.</summary>
    public static readonly TimeSpan EagerFor = TimeSpan.FromHours(1);

    /// <summary>How often the glances that are due are taken.</summary>
    public static readonly TimeSpan GlanceTick = TimeSpan.FromSeconds(2);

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

    /// <summary>The same pace for glances, whose timer ticks more often.</summary>
    public static TimeSpan BetweenGlances(TimeSpan age) =>
        TimeSpan.FromSeconds(age.TotalMinutes < 10 ? 10 : 30) - GlanceTick;

    /// <summary>
    /// The wait for a look when glances fill the time between. It keeps a node to about ten looks a second, and is
    /// short for a new name, since the glances end when the node does.
    /// </summary>
    /// <param name="age">How long the name has been looked at.</param>
    /// <param name="names">How many names the node watches.</param>
    /// <param name="jitter">From 0 up to 1.</param>
    public static TimeSpan AmongMany(TimeSpan age, int names, double jitter)
    {
        var seconds = Math.Min(Math.Min(names / 10.0, 4 * age.TotalSeconds), 890);
        return TimeSpan.FromSeconds(Math.Floor(seconds * (1 - (jitter / 10))));
    }
}
