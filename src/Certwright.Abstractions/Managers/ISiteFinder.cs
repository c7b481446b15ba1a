namespace Certwright;

/// <summary>
/// A manager that can list sites, and keeps their schedules. Without it, the engine keeps schedules in the store,
/// and knows only the sites that it has been asked about.
/// </summary>
public interface ISiteFinder
{
    /// <summary>
    /// Streams what <see cref="SiteQuery.ApplyTo"/> would give. The caller may write to the manager while it reads.
    /// </summary>
    IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken);
}
