namespace Certwright;

/// <summary>
/// A manager that can add up its sites' schedules without giving each site, which keeps the summary of a large fleet
/// quick. It needs <see cref="ISiteFinder"/>, with an index for <see cref="SiteQuery.ExpiresBy"/>.
/// </summary>
public interface ISiteCounter
{
    /// <summary>
    /// Gives <see cref="SiteCount.Of"/> of each site, in any order. Those of the same days and state should be added
    /// up.
    /// </summary>
    Task<IReadOnlyList<SiteCount>> CountAsync(CountQuery query, CancellationToken cancellationToken);
}

/// <summary>Which sites to count.</summary>
/// <param name="Now">The time at which <see cref="SiteCount.Due"/> holds.</param>
public sealed record CountQuery(DateTimeOffset Now)
{
    /// <summary>As <see cref="SiteQuery.Tenant"/>. The default is all.</summary>
    public string? Tenant { get; init; }
}

/// <summary>Sites whose schedules are alike, to the day.</summary>
/// <param name="ExpiresOn">The day of <see cref="SiteSchedule.ExpiresAt"/> in UTC, if any.</param>
/// <param name="RenewsOn">The day of <see cref="SiteSchedule.RenewAt"/> in UTC, if any.</param>
/// <param name="Failing">As <see cref="SiteSchedule.Failing"/>.</param>
/// <param name="Sites">How many there are.</param>
/// <param name="Due">How many of them have reached either time.</param>
public sealed record SiteCount(DateOnly? ExpiresOn, DateOnly? RenewsOn, bool Failing, int Sites, int Due)
{
    /// <summary>The count of one site, whose schedule is null when it has none.</summary>
    public static SiteCount Of(SiteSchedule? schedule, DateTimeOffset now) =>
        new(
            DayOf(schedule?.ExpiresAt),
            DayOf(schedule?.RenewAt),
            schedule?.Failing ?? false,
            Sites: 1,
            Due: schedule?.RenewAt <= now || schedule?.ExpiresAt <= now ? 1 : 0
        );

    private static DateOnly? DayOf(DateTimeOffset? time) =>
        time is { } known ? DateOnly.FromDateTime(known.UtcDateTime) : null;
}
