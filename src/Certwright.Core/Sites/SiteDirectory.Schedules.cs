using System.Collections.Concurrent;

namespace Certwright.Sites;

// Writes schedules. They are stored by subject, and a site's lease does not keep its subject from changing hands, so a
// tenant's site is read again before each write. The manager's contract has no write that does this check itself.
internal sealed partial class SiteDirectory
{
    // Schedules that could not be written still hold in this process, or a failing site would be retried without pause.
    private readonly ConcurrentDictionary<DomainName, UnsavedSchedule> _unsaved = new();

    /// <summary>
    /// Does nothing once the site has left the tenant that the caller read. A failure is only a warning: the schedule
    /// is an index, and the job that it describes is done.
    /// </summary>
    public async Task ScheduleAsync(Site site, SiteSchedule schedule, CancellationToken cancellationToken)
    {
        if (IsStored(site, schedule))
        {
            return;
        }

        try
        {
            if (await HasLeftItsTenantAsync(site, cancellationToken).ConfigureAwait(false))
            {
                return;
            }

            if (await HasIndexAsync(cancellationToken).ConfigureAwait(false) && !readOnlyConfig.Applies)
            {
                await SetAsync([ChangeOf(site, schedule)], cancellationToken).ConfigureAwait(false);
            }
            else
            {
                await storeSchedules.SetAsync(site.Subject, schedule, cancellationToken).ConfigureAwait(false);
            }

            _unsaved.TryRemove(site.Subject, out _);
        }
        catch (CertwrightException e)
        {
            _unsaved[site.Subject] = new(site.Tenant, schedule);
            events.WarnOnce(site, $"The schedule was not saved, and holds only until a restart: {e.Message}");
        }
    }

    /// <summary>As <see cref="ScheduleAsync"/> for a page of sites, in one write when the manager can.</summary>
    public async Task ScheduleManyAsync(
        IEnumerable<(Site Site, SiteSchedule Schedule)> schedules,
        CancellationToken cancellationToken
    )
    {
        var changed = schedules.Where(each => !IsStored(each.Site, each.Schedule)).ToList();
        if (changed.Count > 1 && await TryScheduleTogetherAsync(changed, cancellationToken).ConfigureAwait(false))
        {
            return;
        }

        await Task.WhenAll(changed.Select(each => ScheduleAsync(each.Site, each.Schedule, cancellationToken)))
            .ConfigureAwait(false);
    }

    /// <summary>
    /// Whether a name can pass from one tenant to another. A manager that cannot list, such as <c>ask</c>, answers for
    /// each name apart, so two of its answers may differ although nothing has changed.
    /// </summary>
    public ValueTask<bool> HasHandoversAsync(CancellationToken cancellationToken) => HasIndexAsync(cancellationToken);

    private static SiteChange ChangeOf(Site site, SiteSchedule schedule) =>
        new(site.Subject) { Schedule = schedule, Mode = SiteChangeMode.Update };

    private bool IsStored(Site site, SiteSchedule schedule) =>
        schedule == site.Schedule && !_unsaved.ContainsKey(site.Subject);

    /// <summary>The operator's sites cost no read, since only the operator can give them away.</summary>
    private async ValueTask<bool> HasLeftItsTenantAsync(Site site, CancellationToken cancellationToken)
    {
        if (site.Tenant is null || !await HasHandoversAsync(cancellationToken).ConfigureAwait(false))
        {
            return false;
        }

        var stored = await GetBySubjectAsync(site.Subject, cancellationToken).ConfigureAwait(false);
        return stored?.Tenant != site.Tenant;
    }

    /// <summary>The subjects for which <see cref="HasLeftItsTenantAsync"/> holds, in one read.</summary>
    private async ValueTask<HashSet<DomainName>> FindLeftAsync(
        IEnumerable<Site> sites,
        CancellationToken cancellationToken
    )
    {
        var owned = sites.Where(site => site.Tenant is not null).ToList();
        if (owned.Count == 0)
        {
            return [];
        }

        var stored = await FindAsync(new() { Names = owned.ConvertAll(site => site.Subject) }, cancellationToken)
            .Select(site => (site.Subject, site.Tenant))
            .ToHashSetAsync(cancellationToken: cancellationToken)
            .ConfigureAwait(false);
        return [.. owned.Where(site => !stored.Contains((site.Subject, site.Tenant))).Select(site => site.Subject)];
    }

    private async Task<bool> TryScheduleTogetherAsync(
        List<(Site Site, SiteSchedule Schedule)> schedules,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
            if (manager.Instance is not (ISiteFinder and ISiteBatchWriter) || readOnlyConfig.Applies)
            {
                return false;
            }

            var left = await FindLeftAsync(schedules.Select(each => each.Site), cancellationToken)
                .ConfigureAwait(false);
            var changes = schedules
                .Where(each => !left.Contains(each.Site.Subject))
                .Select(each => ChangeOf(each.Site, each.Schedule))
                .ToList();
            await SetAsync(changes, cancellationToken).ConfigureAwait(false);
            changes.ForEach(change => _unsaved.TryRemove(change.Subject, out _));
            return true;
        }
        catch (CertwrightException)
        {
            // One site's trouble must not cost the others their schedules.
            return false;
        }
    }

    private Site WithUnsaved(Site site)
    {
        if (!_unsaved.TryGetValue(site.Subject, out var unsaved) || unsaved.Tenant != site.Tenant)
        {
            return site;
        }

        return IsCredible(unsaved.Schedule) ? site with { Schedule = unsaved.Schedule } : site;
    }

    private bool IsCredible(SiteSchedule schedule) =>
        schedule.DueAt == schedule.RenewAt
        || !StoredTime.IsFromFuture(schedule.DueAt, StoredTime.LongestRest, time.GetUtcNow());

    private sealed record UnsavedSchedule(string? Tenant, SiteSchedule Schedule);
}
