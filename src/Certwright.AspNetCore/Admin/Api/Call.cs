using Certwright.Configuration;
using Certwright.Renewal;
using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Admin;

/// <summary>One request of a known caller.</summary>
internal sealed class Call(HttpContext context, Admission admitted, EngineParts engine)
{
    public HttpRequest Request => context.Request;

    public AdminCaller Caller => admitted.Caller;

    public string CallerName => admitted.Name;

    public EngineParts Engine => engine;

    public CancellationToken Aborted => context.RequestAborted;

    public ValueTask<ConfigSnapshot> ConfigAsync() => engine.Config.GetAsync(Aborted);

    /// <summary>The site that the path names. Another tenant's gets the very answer of one that does not exist.</summary>
    public async Task<Site> SiteAsync() =>
        DomainName.TryParse(Request.RouteValues["subject"] as string, out var subject, out _)
        && await engine.Sites.GetBySubjectAsync(subject, Aborted).ConfigureAwait(false) is { } site
        && Caller.Sees(site.Tenant)
            ? site
            : throw new Refusal(404, "not-found", "There is no site with that subject.");

    public async Task<SiteReply> DescribeAsync(Site site) =>
        Disclosure.Of(await new StatusReader(engine).ReadAsync(site, Aborted).ConfigureAwait(false), Caller);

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
