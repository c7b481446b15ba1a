namespace Certwright.Tenants;

internal enum RefusalKind
{
    Invalid,
    Forbidden,
    NotFound,
    NoCertificate,
    Exists,
    NameTaken,
    TooMany,
}

/// <summary>A rule refuses the caller. The text is fit for that caller as it is.</summary>
internal sealed class RefusedException(RefusalKind kind, string message) : CertwrightException(message)
{
    public RefusalKind Kind => kind;

    public TimeSpan? RetryAfter { get; private init; }

    public static RefusedException Invalid(string message) => new(RefusalKind.Invalid, message);

    public static RefusedException Forbidden(string message) => new(RefusalKind.Forbidden, message);

    public static RefusedException NoSuchSite() => new(RefusalKind.NotFound, "There is no site with that subject.");

    public static RefusedException NameTaken(
        DomainName name,
        string remedy = "Another site serves it. Remove it there first, or ask the operator."
    ) => new(RefusalKind.NameTaken, $"{name} is not available.") { Remedy = remedy };

    public static RefusedException TooMany(string message, TimeSpan wait) =>
        new(RefusalKind.TooMany, message) { Remedy = "Try again later.", RetryAfter = wait };

    /// <summary>The caller's own text, cut short.</summary>
    public static string Quote(string text) => $"\"{string.Concat(text.EnumerateRunes().Take(80))}\"";
}
