namespace Certwright;

/// <summary>A target that names where a site's certificate goes, so that no two sites are given one place.</summary>
public interface ITargetLocator
{
    /// <summary>Gives a path or URL, fit to be shown to the operator. It does no I/O.</summary>
    string Locate(TargetSite site);

    /// <summary>
    /// Gives every place that a delivery writes, that of <see cref="Locate"/> first. A target that writes several, such
    /// as a file for each format, must implement it.
    /// </summary>
    IReadOnlyList<string> LocateAll(TargetSite site) => [Locate(site)];
}
