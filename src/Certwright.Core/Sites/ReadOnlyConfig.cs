using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Sites;

/// <summary>
/// A config folder that cannot be written, such as a Kubernetes ConfigMap. Its sites' schedules go to the store.
/// </summary>
internal sealed class ReadOnlyConfig(ConfigPaths paths, StoreSchedules storeSchedules)
{
    public bool Applies => paths.UsesOwnFile && FileKinds.IsReadOnlyFolder(paths.Directory);

    /// <summary>The query without the filters that need a schedule, which the manager does not have.</summary>
    public static SiteQuery ForManager(SiteQuery query) =>
        query with
        {
            DueBy = null,
            DueAfter = null,
            DueBeforeRenewal = false,
            ExpiresBy = null,
            Failing = null,
            Limit = null,
        };

    public async Task<Site> WithScheduleAsync(Site site, CancellationToken cancellationToken)
    {
        List<Site> sites = [site];
        await CompleteAsync(sites, new(), cancellationToken).ConfigureAwait(false);
        return sites[0];
    }

    /// <param name="listed">What the manager found for <see cref="ForManager"/>.</param>
    /// <param name="query">The whole query.</param>
    /// <param name="cancellationToken">Stops the reads.</param>
    public async Task<IEnumerable<Site>> FindAsync(
        IAsyncEnumerable<Site> listed,
        SiteQuery query,
        CancellationToken cancellationToken
    )
    {
        var sites = await listed.ToListAsync(cancellationToken).ConfigureAwait(false);
        await CompleteAsync(sites, query, cancellationToken).ConfigureAwait(false);
        return query.ApplyTo(sites);
    }

    private async Task CompleteAsync(List<Site> sites, SiteQuery query, CancellationToken cancellationToken)
    {
        try
        {
            if (query.DueBy is not null)
            {
                var subjects = await storeSchedules.SubjectsAsync(query, cancellationToken).ConfigureAwait(false);
                var mayBeDue = subjects.ToHashSet();
                sites.RemoveAll(site => storeSchedules.Knows(site.Subject) && !mayBeDue.Contains(site.Subject));
            }

            for (var i = 0; i < sites.Count; i++)
            {
                var stored = await storeSchedules.GetAsync(sites[i].Subject, cancellationToken).ConfigureAwait(false);
                sites[i] = sites[i] with { Schedule = stored ?? sites[i].Schedule };
            }
        }
        catch (CertwrightException)
        {
            // A schedule is only an index. Work that needs the store reports its trouble.
        }
    }
}
