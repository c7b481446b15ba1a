using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Certwright.Events;
using Certwright.Shared;
using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>The manager as the engine sees it: every site comes with its schedule, whoever keeps that.</summary>
internal sealed partial class SiteDirectory(
    ManagerProvider managers,
    DeclaredSites declared,
    StoreSchedules storeSchedules,
    ReadOnlyConfig readOnlyConfig,
    EventBus events,
    TimeProvider time
)
{
    private const int LookupsAtOnce = 8;

    /// <summary>Whether the manager itself lists sites and keeps their schedules.</summary>
    public async ValueTask<bool> HasIndexAsync(CancellationToken cancellationToken) =>
        (await managers.GetAsync(cancellationToken).ConfigureAwait(false)).Instance is ISiteFinder;

    private async Task<Site?> GetManagedAsync(DomainName servername, CancellationToken cancellationToken)
    {
        var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
        var site = await manager
            .CallAsync("look up a site", token => manager.Instance.GetAsync(new(servername), token), cancellationToken)
            .ConfigureAwait(false);
        if (site is null || !site.Altnames.Any(name => name.Covers(servername)))
        {
            return null;
        }

        if (manager.Instance is not ISiteFinder)
        {
            site = site with
            {
                Schedule = await storeSchedules.GetAsync(site.Subject, cancellationToken).ConfigureAwait(false),
            };
        }
        else if (readOnlyConfig.Applies)
        {
            site = await readOnlyConfig.WithScheduleAsync(site, cancellationToken).ConfigureAwait(false);
        }

        return WithUnsaved(site);
    }

    public async Task<Site?> GetBySubjectAsync(DomainName subject, CancellationToken cancellationToken)
    {
        var site = await GetAsync(subject, cancellationToken).ConfigureAwait(false);
        return site?.Subject == subject ? site : null;
    }

    /// <summary>The manager's own sites, without those that the host declares.</summary>
    public async IAsyncEnumerable<Site> FindManagedAsync(
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
        IAsyncEnumerable<Site> sites;
        if (manager.Instance is ISiteFinder file && readOnlyConfig.Applies)
        {
            var wider = ReadOnlyConfig.ForManager(query);
            var listed = manager.StreamAsync("find sites", token => file.FindAsync(wider, token), cancellationToken);
            var found = await readOnlyConfig.FindAsync(listed, query, cancellationToken).ConfigureAwait(false);
            sites = found.ToAsyncEnumerable();
        }
        else if (manager.Instance is ISiteFinder finder)
        {
            // A manager may predate a filter, and `renew --force` must not then reach every site.
            sites = manager
                .StreamAsync("find sites", token => finder.FindAsync(query, token), cancellationToken)
                .Where(query.Matches);
        }
        else
        {
            var known = await LookUpKnownAsync(query, cancellationToken).ConfigureAwait(false);
            sites = query.ApplyTo(known).ToAsyncEnumerable();
        }

        await foreach (var site in sites.ConfigureAwait(false))
        {
            yield return WithUnsaved(site);
        }
    }

    /// <summary>
    /// This node's share of the due sites. A manager that shares none out gives the first <paramref name="atMost"/>.
    /// </summary>
    public async Task<IReadOnlyList<Site>> ClaimDueAsync(
        SiteClaim claim,
        int atMost,
        CancellationToken cancellationToken
    )
    {
        var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
        if (manager.Instance is ISiteClaimer claimer and ISiteFinder)
        {
            var claimed = await manager
                .CallAsync("claim due sites", token => claimer.ClaimAsync(claim, token), cancellationToken)
                .ConfigureAwait(false);
            var own = await FindDeclaredAsync(new() { DueBy = claim.DueBy, Limit = atMost }, cancellationToken)
                .ConfigureAwait(false);
            return [.. claimed.Select(WithUnsaved), .. own];
        }

        // The manager still takes a site with an unsaved schedule for due.
        var query = new SiteQuery { DueBy = claim.DueBy, Limit = atMost + _unsaved.Count };
        return await FindAsync(query, cancellationToken).ToListAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Stores the changes, in one write when the manager can.</summary>
    public async Task SetAsync(IReadOnlyList<SiteChange> changes, CancellationToken cancellationToken)
    {
        var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
        changes = await TakeDeclaredAsync(changes, cancellationToken).ConfigureAwait(false);
        if (changes.Count > 1 && manager.Instance is ISiteBatchWriter writer)
        {
            await manager
                .CallAsync("save the sites", token => writer.SetManyAsync(new(changes), token), cancellationToken)
                .ConfigureAwait(false);
            return;
        }

        foreach (var change in changes)
        {
            await manager
                .CallAsync("save the site", token => manager.Instance.SetAsync(change, token), cancellationToken)
                .ConfigureAwait(false);
            if (manager.Instance is not ISiteFinder)
            {
                var schedule = change.Schedule
                    ?? await storeSchedules.GetAsync(change.Subject, cancellationToken).ConfigureAwait(false);
                schedule ??= new() { DueAt = time.GetUtcNow() };
                await storeSchedules.SetAsync(change.Subject, schedule, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    /// <summary>The schedule to store with an edit, which makes the site due. Null leaves it as it is.</summary>
    public SiteSchedule? ScheduleAfterEdit(Site? before, Site after)
    {
        var now = time.GetUtcNow();
        return before?.Schedule is { } schedule && schedule.DueAt > now && !SiteEntry.AreAlike(before, after)
            ? schedule with
            {
                DueAt = now,
            }
            : null;
    }

    public async Task<Site?> RemoveAsync(DomainName subject, CancellationToken cancellationToken)
    {
        var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
        if (await DeclaredAsync(subject, cancellationToken).ConfigureAwait(false) is { } site)
        {
            throw CannotChange(site);
        }

        var remover = manager.Require<ISiteRemover>("remove sites");
        _unsaved.TryRemove(subject, out _);
        var removed = await manager
            .CallAsync("remove the site", token => remover.RemoveAsync(new(subject), token), cancellationToken)
            .ConfigureAwait(false);
        if (manager.Instance is not ISiteFinder)
        {
            // Its last error is no business of whoever adds the subject next.
            await storeSchedules.ForgetAsync(subject, cancellationToken).ConfigureAwait(false);
        }

        return removed;
    }

    /// <summary>The entries that the manager leaves out because it cannot read them.</summary>
    public async Task<IReadOnlyList<ConfigProblem>> GetProblemsAsync(
        ProblemQuery query,
        CancellationToken cancellationToken
    )
    {
        var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
        if (manager.Instance is not IProblemReporter reporter)
        {
            return declared.Problems;
        }

        var problems = await manager
            .CallAsync("check its sites", token => reporter.GetProblemsAsync(query, token), cancellationToken)
            .ConfigureAwait(false);
        return [.. problems, .. declared.Problems];
    }

    /// <summary>
    /// Asks a manager that cannot list about each name that the query gives, else each that the store knows.
    /// </summary>
    private async Task<List<Site>> LookUpKnownAsync(SiteQuery query, CancellationToken cancellationToken)
    {
        var asked = query.Subject is { } subject ? [subject] : query.Names;
        var areFromStore = asked is null;
        var names = asked ?? await storeSchedules.SubjectsAsync(query, cancellationToken).ConfigureAwait(false);
        var sites = new ConcurrentDictionary<DomainName, Site>();
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = LookupsAtOnce,
            CancellationToken = cancellationToken,
        };
        await Parallel.ForEachAsync(names, options, LookUpAsync).ConfigureAwait(false);
        return [.. sites.Values];

        async ValueTask LookUpAsync(DomainName name, CancellationToken token)
        {
            try
            {
                var site = await GetManagedAsync(name, token).ConfigureAwait(false);
                if (site is not null)
                {
                    sites[site.Subject] = site;
                }

                if (areFromStore && site?.Subject != name && declared.WithSubject(name) is null)
                {
                    await storeSchedules.ForgetAsync(name, token).ConfigureAwait(false);
                }
            }
            catch (CertwrightException e) when (areFromStore && query.DueBy is not null)
            {
                // One name that the manager chokes on must not keep the others from being renewed.
                events.WarnOnce(new Site(name), e.Message);
            }
        }
    }
}
