using System.Globalization;

namespace Certwright;

/// <summary>Why a site has no new certificate.</summary>
/// <param name="Message">What happened, in the CA's own words where it spoke.</param>
public sealed record SiteError(string Message)
{
    /// <summary>What happened, in the CA's own words where it spoke.</summary>
    public string Message { get; init; } = UrlSecrets.Cut(Message);

    /// <summary>What to do about it, when that is known.</summary>
    public string? Remedy { get; init; }

    /// <summary>
    /// A stable word for the cause, such as <c>no-address</c> or <c>caa-forbids</c>, by which a host can translate it.
    /// Later releases may add more.
    /// </summary>
    public string Code { get; init; } = ErrorCodes.Other;

    /// <summary>What our own check saw of the site's names, when that explains it.</summary>
    internal LookProblem? Seen { get; init; }

    /// <summary>When the engine will try again.</summary>
    public DateTimeOffset? RetryAt { get; init; }

    /// <summary>Whether the config is at fault.</summary>
    internal bool IsConfig { get; init; }

    /// <summary>Whether it tells only of the site's own names, so that their tenant may read it.</summary>
    internal bool IsAboutNames { get; init; }

    /// <summary>Whether a forced renewal failed and left no order to finish, so that no next try comes.</summary>
    internal bool IsNotRetried { get; init; }

    /// <summary>Gives the message, and on a second line the remedy and the next try.</summary>
    public override string ToString()
    {
        var nextTry = RetryAt is { } time ? $"Next try: {Show(time)}." : null;
        var outlook = IsNotRetried ? "The certificate in use is not due, so only --force tries again." : nextTry;
        var secondLine = string.Join(' ', new[] { Remedy, outlook }.OfType<string>());
        return $"{Message}\n  {secondLine}".TrimEnd();
    }

    internal static string Show(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd HH:mm 'UTC'", CultureInfo.InvariantCulture);
}
