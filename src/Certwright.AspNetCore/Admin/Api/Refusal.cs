using System.Diagnostics;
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

    public static Refusal From(RefusedException refused)
    {
        var status = refused.Kind switch
        {
            RefusalKind.Invalid => 400,
            RefusalKind.Forbidden => 403,
            RefusalKind.NotFound or RefusalKind.NoCertificate => 404,
            RefusalKind.Exists or RefusalKind.NameTaken or RefusalKind.Unverified or RefusalKind.Quota => 409,
            RefusalKind.TooMany => 429,
            RefusalKind.Unavailable => 503,
            _ => throw new UnreachableException(),
        };
        return new(status, refused.Code, refused.Message) { Remedy = refused.Remedy, RetryAfter = refused.RetryAfter };
    }

    public Reply ToReply() =>
        Reply.Json(new Problem(ReasonPhrases.GetReasonPhrase(status), status, code, Message, Remedy), status) with
        {
            ContentType = ContentType,
            RetryAfter = RetryAfter,
        };
}
