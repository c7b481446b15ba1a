using System.Runtime.CompilerServices;
using Certwright.Shared;

namespace Certwright.Sites;

// Lays the host's declared sites under the manager's. The manager wins a name that both have, so that no edit of a
// route or a setting can take a tenant's name. A declared site's schedule is in the store.
internal sealed partial class SiteDirectory
{
    /// <summary>The site that serves the name. An unknown name reads nothing from the store.</summary>
    public async Task<Site?> GetAsync(DomainName servername, CancellationToken cancellationToken)
    {
        var managed = await GetManagedAsync(servername, cancellationToken).ConfigureAwait(false);
        if (declared.Serving(servername) is not { } site || Prevails(managed, servername, site))
        {
            return managed;
        }

        var isInForce =
            site.Subject == servername || await IsInForceAsync(site, cancellationToken).ConfigureAwait(false);
        return isInForce ? await WithScheduleAsync(site, cancellationToken).ConfigureAwait(false) : managed;
    }

    public IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken)
    {
        var managed = FindManagedAsync(query, cancellationToken);
        return declared.All.Count == 0
            ? managed
            : MergeAsync(managed, query, cancellationToken).Take(query.Limit ?? int.MaxValue);
    }

    /// <summary>
    /// Whether the manager's site keeps a name from a declared one. Only the operator's wildcard gives way.
    /// </summary>
    public static bool Prevails(Site? managed, DomainName name, Site site) =>
        managed is not null
        && (managed.Altnames.Contains(name) || !site.Altnames.Contains(name) || SiteEditor.Blocks(managed, name, site));

    private static CertwrightException CannotChange(Site site) =>
        new($"{site.Subject} is declared by the host, and cannot be changed or removed while it runs.")
        {
            Remedy = $"Change it where it is declared: {site.Origin}.",
        };

    private async IAsyncEnumerable<Site> MergeAsync(
        IAsyncEnumerable<Site> managed,
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var waiting = new Queue<Site>(await FindDeclaredAsync(query, cancellationToken).ConfigureAwait(false));
        await foreach (var site in managed.ConfigureAwait(false))
        {
            while (waiting.TryPeek(out var next) && ReferenceEquals(query.ApplyTo([next, site]).First(), next))
            {
                yield return waiting.Dequeue();
            }

            yield return site;
        }

        foreach (var site in waiting)
        {
            yield return site;
        }
    }

    /// <summary>Only the sites that the host declares.</summary>
    public async Task<List<Site>> FindDeclaredAsync(SiteQuery query, CancellationToken cancellationToken)
    {
        var withoutSchedule = ReadOnlyConfig.ForManager(query);
        var candidates = query.Subject is { } subject
            ? new[] { declared.WithSubject(subject) }.OfType<Site>()
            : declared.All;
        List<Site> found = [];
        foreach (var site in candidates.Where(withoutSchedule.Matches))
        {
            if (storeSchedules.MayMatch(site.Subject, query))
            {
                var scheduled = await WithScheduleAsync(site, cancellationToken).ConfigureAwait(false);
                if (query.Matches(scheduled) && await IsInForceAsync(site, cancellationToken).ConfigureAwait(false))
                {
                    found.Add(scheduled);
                }
            }
        }

        return [.. query.ApplyTo(found)];
    }

    /// <summary>The declared site with this subject, unless the manager has taken its place.</summary>
    private async ValueTask<Site?> DeclaredAsync(DomainName subject, CancellationToken cancellationToken) =>
        declared.WithSubject(subject) is { } site && await IsInForceAsync(site, cancellationToken).ConfigureAwait(false)
            ? site
            : null;

    private async Task<bool> IsInForceAsync(Site site, CancellationToken cancellationToken)
    {
        var managed = await GetManagedAsync(site.Subject, cancellationToken).ConfigureAwait(false);
        if (!Prevails(managed, site.Subject, site))
        {
            return true;
        }

        // A route that only names a tenant's host is the usual case, and loses nothing.
        if (!DeclaredIndex.IsBare(site) && !SiteEntry.AreAlike(site, managed!))
        {
            events.WarnOnce(
                null,
                $"{site.Origin}: This site is not used, since the manager has its own for {site.Subject}."
            );
        }

        return false;
    }

    private async Task<Site> WithScheduleAsync(Site site, CancellationToken cancellationToken)
    {
        var schedule = await storeSchedules.GetAsync(site.Subject, cancellationToken).ConfigureAwait(false);
        return WithUnsaved(site.Copy() with { Schedule = schedule });
    }

    /// <summary>
    /// Gives the changes that are for the manager. One that leaves a declared site as it is sets only its schedule.
    /// </summary>
    /// <exception cref="CertwrightException">One would change a declared site.</exception>
    private async Task<IReadOnlyList<SiteChange>> TakeDeclaredAsync(
        IReadOnlyList<SiteChange> changes,
        CancellationToken cancellationToken
    )
    {
        List<SiteChange> forManager = [];
        foreach (var change in changes)
        {
            if (await DeclaredAsync(change.Subject, cancellationToken).ConfigureAwait(false) is not { } site)
            {
                forManager.Add(change);
            }
            else if (!SiteEntry.AreAlike(site, change.ApplyTo(site)!))
            {
                throw CannotChange(site);
            }
            else if (change.Schedule is { } schedule)
            {
                await storeSchedules.SetAsync(site.Subject, schedule, cancellationToken).ConfigureAwait(false);
            }
        }

        return forManager;
    }
}
