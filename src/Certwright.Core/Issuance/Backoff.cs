namespace Certwright.Issuance;

/// <summary>How long a site waits after a failure. <c>jitter</c>, from 0 up to 1, adds up to a fifth.</summary>
internal static class Backoff
{
    /// <summary>For a certificate that is issued but not saved.</summary>
    public static readonly TimeSpan UntilNextSave = TimeSpan.FromSeconds(10);

    /// <summary>For a new certificate that is due at once, from a CA that backdates or by a wrong clock.</summary>
    public static readonly TimeSpan AfterStaleCertificate = TimeSpan.FromHours(1);

    private const int AssumedFailures = 3;

    /// <summary>
    /// As Let's Encrypt suggests: 1 minute, 10, 100, then daily. Shorter when the fault is an outage, which costs no
    /// limit, or when the certificate has little time left; but never five tries in an hour.
    /// </summary>
    public static TimeSpan After(int failures, bool outage, TimeSpan? remaining, double jitter)
    {
        var longest = outage ? TimeSpan.MinutesPerHour : TimeSpan.MinutesPerDay;
        var minutes = Math.Min(Math.Pow(10, Math.Clamp(failures - 1, 0, 4)), longest);
        if (remaining > TimeSpan.Zero)
        {
            minutes = Math.Min(minutes, Math.Max(30, remaining.Value.TotalMinutes / 10));
        }

        return WithJitter(minutes * 60, jitter);
    }

    /// <summary>For a site whose count of failures cannot be read, and so cannot grow.</summary>
    public static TimeSpan AfterUncountedFailure(bool outage, TimeSpan? remaining, double jitter) =>
        After(AssumedFailures, outage, remaining, jitter);

    /// <summary>
    /// A database is usually back within seconds, and no order is placed meanwhile: 5 seconds, doubling up to an hour.
    /// </summary>
    public static TimeSpan AfterStorage(int failures, double jitter)
    {
        var seconds = 5 * Math.Pow(2, Math.Clamp(failures - 1, 0, 10));
        return WithJitter(Math.Min(seconds, TimeSpan.SecondsPerHour), jitter);
    }

    private static TimeSpan WithJitter(double seconds, double jitter) =>
        TimeSpan.FromSeconds(Math.Ceiling(seconds * (1 + (jitter / 5))));
}
