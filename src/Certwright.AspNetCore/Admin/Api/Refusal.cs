using Microsoft.AspNetCore.WebUtilities;

namespace Certwright.AspNetCore.Admin;

/// <summary>Ends a request with a problem document (RFC 9457). Its text is fit for the caller as it is.</summary>
internal sealed class Refusal(int status, string code, string detail) : Exception(detail)
{
    public const string ContentType = "application/problem+json";

    public string? Remedy { get; init; }

    public TimeSpan? RetryAfter { get; init; }

    public static Refusal Invalid(string detail) => new(400, "invalid", detail);

    public static Refusal Forbidden(string detail) => new(403, "forbidden", detail);

    public static Refusal NameTaken(
        DomainName name,
        string remedy = "Another site serves it. Remove it there first, or ask the operator."
    ) => new(409, "name-taken", $"{name} is not available.") { Remedy = remedy };

    public static Refusal TooMany(string detail, TimeSpan wait) =>
        new(429, "too-many", detail) { Remedy = "Try again later.", RetryAfter = wait };

    /// <summary>The caller's own text, cut short.</summary>
    public static string Quote(string text) => $"\"{string.Concat(text.EnumerateRunes().Take(80))}\"";

    public Reply ToReply() =>
        Reply.Json(new Problem(ReasonPhrases.GetReasonPhrase(status), status, code, Message, Remedy), status) with
        {
            ContentType = ContentType,
            RetryAfter = RetryAfter,
        };
}
