namespace Certwright;

/// <summary>A target that names where a site's certificate goes, so that no two sites are given one place.</summary>
public interface ITargetLocator
{
    /// <summary>Gives a path or URL, fit to be shown to the operator. It does no I/O.</summary>
    string Locate(TargetSite site);
}
