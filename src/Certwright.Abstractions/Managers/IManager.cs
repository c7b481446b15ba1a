namespace Certwright;

/// <summary>
/// A plugin that knows which sites exist. Its methods are called concurrently, and what they return is the caller's own
/// copy.
/// </summary>
public interface IManager
{
    /// <summary>
    /// Gives the site that holds the name, else the one that holds its wildcard, else null.
    /// <see cref="SiteLookup.PickFrom"/> settles ties: the site whose subject is that name wins, then the one whose
    /// subject sorts first. Throw when you cannot tell, because null means "not ours".
    /// </summary>
    Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken);

    /// <summary>Stores <see cref="SiteChange.ApplyTo"/> of the stored site, as one step.</summary>
    /// <exception cref="NameTakenException">
    /// A site of another tenant holds one of the names that the change brings.
    /// </exception>
    Task SetAsync(SiteChange change, CancellationToken cancellationToken);
}

/// <summary>The name that a TLS client asked for, or a site's own subject, which may be a wildcard.</summary>
/// <param name="Servername">The name to look for first.</param>
public sealed record SiteLookup(DomainName Servername)
{
    /// <summary>The name to look for second: the <c>*.</c> form, when there is one.</summary>
    public DomainName? Wildname => Servername.Wildname;

    /// <summary>
    /// Picks the answer among <paramref name="candidates"/>, by the rule of <see cref="IManager.GetAsync"/>.
    /// </summary>
    public Site? PickFrom(IEnumerable<Site> candidates)
    {
        var sites = candidates as IReadOnlyCollection<Site> ?? [.. candidates];
        return Holder(Servername) ?? (Wildname is { } wildname ? Holder(wildname) : null);

        Site? Holder(DomainName name) =>
            sites
                .Where(site => site.Altnames.Contains(name))
                .MinBy(site => site.Subject == name ? "" : site.Subject.Value, StringComparer.Ordinal);
    }
}
