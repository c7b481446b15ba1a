using Certwright.Configuration;

namespace Certwright;

/// <summary>Which sites to renew, and how.</summary>
public sealed record RenewalRequest
{
    /// <summary>
    /// The sites to look at. Naming a subject skips the engine's own back-off, never the CA's. The default is all.
    /// </summary>
    public SiteQuery Query { get; init; } = new();

    /// <summary>Whether to renew those that are not due as well. The default is false.</summary>
    public bool Force { get; init; }

    /// <summary>Told each time a site is done. The default is nobody.</summary>
    public IProgress<RenewalProgress>? Progress { get; init; }

    internal IRenewalListener? Listener { get; init; }
}

/// <summary>Lets a caller share a batch's one pass over the sites, and keep no result that it does not need.</summary>
internal interface IRenewalListener
{
    /// <summary>Each site in turn, before any is ordered for.</summary>
    void Found(SitePlan plan);

    /// <summary>
    /// An unchanged site that sorts before all that the batch will give. It is left out of those, and of the progress.
    /// </summary>
    void TakeEarly(RenewalResult result);
}

/// <summary>One more site is done.</summary>
/// <param name="Result">Its result.</param>
/// <param name="Done">How many are done.</param>
/// <param name="Total">How many there are.</param>
public sealed record RenewalProgress(RenewalResult Result, int Done, int Total);
