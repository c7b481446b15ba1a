using Certwright.Tenants;
using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Admin;

/// <summary>One request of a known caller.</summary>
internal sealed class Call(HttpContext context, Admission admitted)
{
    public HttpRequest Request => context.Request;

    public Caller Caller { get; } = admitted.Caller.ToCaller();

    public string CallerName => admitted.Name;

    public CancellationToken Aborted => context.RequestAborted;

    /// <summary>The site that the path names, as it was written.</summary>
    public string? Subject => Request.RouteValues["subject"] as string;

    /// <summary>Null when the parameter is missing or empty.</summary>
    public string? Query(string name) =>
        Request.Query[name] switch
        {
            [] or [""] => null,
            [{ Length: <= 256 } value] when !value.Any(char.IsControl) => value,
            _ => throw Refusal.Invalid(
                $"{name}: Give this once, in at most 256 characters, with no control character."
            ),
        };
}
