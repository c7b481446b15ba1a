namespace Certwright;

/// <summary>A manager that can remove sites.</summary>
public interface ISiteRemover
{
    /// <summary>
    /// Removes the site with exactly this subject, and its schedule. Gives the site as it was, or null when there was
    /// none.
    /// </summary>
    Task<Site?> RemoveAsync(SiteRemoval removal, CancellationToken cancellationToken);
}

/// <summary>The site to remove.</summary>
/// <param name="Subject">Its subject; an altname removes nothing.</param>
public sealed record SiteRemoval(DomainName Subject);
