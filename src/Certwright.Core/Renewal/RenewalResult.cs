using System.Globalization;

namespace Certwright;

/// <summary>Which sites to renew, and how.</summary>
public sealed record RenewalRequest
{
    /// <summary>The sites to look at. Naming a subject skips the engine's own back-off, never the CA's. The default is all.</summary>
    public SiteQuery Query { get; init; } = new();

    /// <summary>Whether to renew those that are not due as well. The default is false.</summary>
    public bool Force { get; init; }

    /// <summary>Told each time a site is done. The default is nobody.</summary>
    public IProgress<RenewalProgress>? Progress { get; init; }
}

/// <summary>One more site is done.</summary>
/// <param name="Result">Its result.</param>
/// <param name="Done">How many are done.</param>
/// <param name="Total">How many there are.</param>
public sealed record RenewalProgress(RenewalResult Result, int Done, int Total);

/// <summary>What became of one site.</summary>
/// <param name="Subject">The site.</param>
/// <param name="Outcome">What happened.</param>
public sealed record RenewalResult(DomainName Subject, RenewalOutcome Outcome)
{
    /// <summary>Why it failed or was put off; else null.</summary>
    public SiteError? Error { get; init; }

    /// <summary>The site's certificate afterwards. A batch drops it, so that it does not hold every key at once.</summary>
    internal SiteCertificate? Certificate { get; init; }
}

/// <summary>What became of one site. Later releases may add values.</summary>
public enum RenewalOutcome
{
    /// <summary>It got its first certificate from its CAs.</summary>
    Issued,

    /// <summary>Its certificate was replaced.</summary>
    Renewed,

    /// <summary>It was not due, or another node did the work.</summary>
    Unchanged,

    /// <summary>It is due, and must wait: for a back-off, a rate limit or another node.</summary>
    Deferred,

    /// <summary>It was tried, and failed.</summary>
    Failed,
}

/// <summary>Why a site has no new certificate.</summary>
/// <param name="Message">What happened, in the CA's own words where it spoke.</param>
public sealed record SiteError(string Message)
{
    /// <summary>What to do about it, when that is known.</summary>
    public string? Remedy { get; init; }

    /// <summary>When the engine will try again.</summary>
    public DateTimeOffset? RetryAt { get; init; }

    /// <summary>Whether the config is at fault.</summary>
    internal bool IsConfig { get; init; }

    /// <summary>Whether it tells only of the site's own names, so that their tenant may read it.</summary>
    internal bool IsAboutNames { get; init; }

    /// <summary>Gives the message, and on a second line the remedy and the next try.</summary>
    public override string ToString() =>
        $"{Message}\n  {string.Join(' ', new[] { Remedy, RetryAt is { } time ? $"Next try: {Show(time)}." : null }.OfType<string>())}".TrimEnd();

    internal static string Show(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd HH:mm 'UTC'", CultureInfo.InvariantCulture);
}
