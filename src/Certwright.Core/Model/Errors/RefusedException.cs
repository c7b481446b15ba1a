namespace Certwright;

internal enum RefusalKind
{
    Invalid,
    Forbidden,
    NotFound,
    NoCertificate,
    Exists,
    NameTaken,
    Unverified,
    Quota,
    TooMany,
    Unavailable,
}

/// <summary>A rule refuses the caller. The text is fit for that caller as it is.</summary>
public sealed class RefusedException : CertwrightException
{
    internal RefusedException(RefusalKind kind, string message)
        : base(message) => Kind = kind;

    /// <summary>
    /// The admin API's word for it: invalid, forbidden, not-found, no-certificate, exists, name-taken, unverified,
    /// quota, too-many or unavailable. Later releases may add more.
    /// </summary>
    public string Code => System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(Kind.ToString());

    /// <summary>How long to wait, when a rate was passed.</summary>
    public TimeSpan? RetryAfter { get; private init; }

    internal RefusalKind Kind { get; }

    internal static RefusedException Invalid(string message) => new(RefusalKind.Invalid, message);

    internal static RefusedException Forbidden(string message) => new(RefusalKind.Forbidden, message);

    internal static RefusedException NoSuchSite() => new(RefusalKind.NotFound, "There is no site with that subject.");

    internal static RefusedException NameTaken(
        DomainName name,
        string remedy = "Another site serves it. Remove it there first, or ask the operator."
    ) => new(RefusalKind.NameTaken, $"{name} is not available.") { Remedy = remedy };

    internal static RefusedException TooMany(string message, TimeSpan wait) =>
        new(RefusalKind.TooMany, message) { Remedy = "Try again later.", RetryAfter = wait };

    /// <summary>The caller's own text, cut short.</summary>
    internal static string Quote(string text) => $"\"{string.Concat(text.EnumerateRunes().Take(80))}\"";
}
