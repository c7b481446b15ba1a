namespace Certwright.Issuance;

internal static class Backoff
{
    /// <summary>
    /// Let's Encrypt's advice: 1 minute, 10, 100, then daily. Shorter when the fault is an outage, which costs no limit, or when the
    /// certificate has little time left; but never five tries in an hour. <paramref name="jitter"/>, from 0 up to 1, adds up to a fifth.
    /// </summary>
    public static TimeSpan After(int failures, bool outage, TimeSpan? remaining, double jitter)
    {
        var minutes = Math.Min(Math.Pow(10, Math.Clamp(failures - 1, 0, 4)), outage ? 60 : 1440);
        if (remaining > TimeSpan.Zero)
        {
            minutes = Math.Min(minutes, Math.Max(30, remaining.Value.TotalMinutes / 10));
        }

        return TimeSpan.FromSeconds(Math.Ceiling(minutes * 60 * (1 + (jitter / 5))));
    }

    /// <summary>A database is usually back within seconds, and no order is placed while it is away: 5 seconds, doubling up to an hour.</summary>
    public static TimeSpan AfterStorage(int failures, double jitter) =>
        TimeSpan.FromSeconds(
            Math.Ceiling(Math.Min(5 * Math.Pow(2, Math.Clamp(failures - 1, 0, 10)), 3600) * (1 + (jitter / 5)))
        );
}
