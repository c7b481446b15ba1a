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

/// <summary>
/// A rule refuses a request about a site. The message and the remedy are safe to show to whoever asked. If a rate limit
/// was reached, <see cref="CertwrightException.RetryAt"/> says when to try again.
/// </summary>
public sealed class RefusedException : CertwrightException
{
    internal RefusedException(RefusalKind kind, string message)
        : base(message) => Kind = kind;

    /// <summary>
    /// The admin API's word for it: invalid, forbidden, not-found, no-certificate, exists, name-taken, unverified,
    /// quota, too-many or unavailable. Later releases may add more.
    /// </summary>
    public string Code => System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(Kind.ToString());

    /// <summary>For the <c>Retry-After</c> header.</summary>
    internal TimeSpan? RetryAfter { get; private init; }

    internal RefusalKind Kind { get; }

    internal static RefusedException Invalid(string message) => new(RefusalKind.Invalid, message);

    internal static RefusedException Forbidden(string message) => new(RefusalKind.Forbidden, message);

    internal static RefusedException NoSuchSite() => new(RefusalKind.NotFound, "There is no site with that subject.");

    internal static RefusedException NameTaken(
        DomainName name,
        string remedy = "Another site serves it. Remove it there first, or ask the operator."
    ) => new(RefusalKind.NameTaken, $"{name} is not available.") { Remedy = remedy };

    internal static RefusedException TooMany(string message, TimeSpan wait, TimeProvider time) =>
        new(RefusalKind.TooMany, message)
        {
            Remedy = "Try again later.",
            RetryAt = time.GetUtcNow() + wait,
            RetryAfter = wait,
        };

    /// <summary>The caller's own text, cut short.</summary>
    internal static string Quote(string text) => $"\"{string.Concat(text.EnumerateRunes().Take(80))}\"";
}
