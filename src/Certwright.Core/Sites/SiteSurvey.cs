using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>
/// Takes what a survey finds. Each site is counted once, and shown once for each trouble that it has.
/// </summary>
internal interface ISurveyTally
{
    void Add(SiteCount count);

    void AddFailing(Site site);

    void AddExpired(Site site);
}

/// <summary>Adds up the sites' schedules. Where the manager can count, only the sites in trouble are read.</summary>
internal sealed class SiteSurvey(ManagerProvider managers, SiteDirectory siteDirectory)
{
    // The index of expiry gives no order by subject, so it pays only for a small share of the fleet.
    private const int SmallShare = 10;

    public async Task RunAsync(CountQuery query, ISurveyTally tally, CancellationToken cancellationToken)
    {
        var all = new SiteQuery { Tenant = query.Tenant };
        var counts = await CountAsync(query, cancellationToken).ConfigureAwait(false);
        var today = DateOnly.FromDateTime(query.Now.UtcDateTime);
        if (counts is null || !IsSmallShare(counts, count => count.ExpiresOn <= today))
        {
            await foreach (var site in siteDirectory.FindAsync(all, cancellationToken).ConfigureAwait(false))
            {
                Show(site);
            }

            return;
        }

        counts.ForEach(tally.Add);
        await ShowAsync(all with { Failing = true }, tally.AddFailing).ConfigureAwait(false);
        await ShowAsync(all with { ExpiresBy = query.Now }, tally.AddExpired).ConfigureAwait(false);
        (await siteDirectory.FindDeclaredAsync(all, cancellationToken).ConfigureAwait(false)).ForEach(Show);

        void Show(Site site)
        {
            tally.Add(SiteCount.Of(site.Schedule, query.Now));
            if (site.Schedule?.Failing == true)
            {
                tally.AddFailing(site);
            }

            if (site.Schedule?.ExpiresAt <= query.Now)
            {
                tally.AddExpired(site);
            }
        }

        async Task ShowAsync(SiteQuery which, Action<Site> show)
        {
            await foreach (var site in siteDirectory.FindManagedAsync(which, cancellationToken).ConfigureAwait(false))
            {
                show(site);
            }
        }
    }

    /// <summary>A query that finds at least so many of the sites that expire next, and all that have expired.</summary>
    public async Task<SiteQuery> SoonestToExpireAsync(
        int sites,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var counts = await CountAsync(new(now), cancellationToken).ConfigureAwait(false) ?? [];
        var today = DateOnly.FromDateTime(now.UtcDateTime);
        foreach (var count in counts.Where(count => count.ExpiresOn > today).OrderBy(count => count.ExpiresOn))
        {
            if ((sites -= count.Sites) <= 0 && IsSmallShare(counts, each => each.ExpiresOn <= count.ExpiresOn))
            {
                return new() { ExpiresBy = new(count.ExpiresOn!.Value, TimeOnly.MaxValue, TimeSpan.Zero) };
            }

            if (sites <= 0)
            {
                break;
            }
        }

        return new();
    }

    private static bool IsSmallShare(List<SiteCount> counts, Func<SiteCount, bool> isAmong) =>
        (long)SmallShare * counts.Where(isAmong).Sum(count => count.Sites) <= counts.Sum(count => count.Sites);

    /// <summary>Null for a manager that cannot count.</summary>
    private async Task<List<SiteCount>?> CountAsync(CountQuery query, CancellationToken cancellationToken)
    {
        var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
        if (manager.Instance is not (ISiteCounter counter and ISiteFinder))
        {
            return null;
        }

        var counting = manager.CallAsync("count sites", token => counter.CountAsync(query, token), cancellationToken);
        return [.. await counting.ConfigureAwait(false)];
    }
}
