using Certwright.Tenants;
using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Admin;

/// <summary>One request of a known caller.</summary>
internal sealed class Call(HttpContext context, Admission admitted, CertwrightEngine engine)
{
    public HttpRequest Request => context.Request;

    public Caller Caller { get; } = admitted.Caller.ToCaller();

    public string CallerName => admitted.Name;

    public CancellationToken Aborted => context.RequestAborted;

    /// <summary>The site that the path names, as it was written.</summary>
    public string Subject => Request.RouteValues["subject"] as string ?? "";

    /// <summary>The engine as the caller may see it.</summary>
    public TenantSites Sites => engine.ViewOf(Caller);

    /// <summary>The same, unless an operator picks one tenant's claim among several with <c>tenant</c>.</summary>
    public TenantSites SitesOfClaimant =>
        Caller.IsOperator && Query("tenant") is { } tenant ? engine.ViewOf(new(tenant)) : Sites;

    /// <summary>Null when the parameter is missing or empty.</summary>
    public bool? Switch(string name)
    {
        if (Query(name) is not { } word)
        {
            return null;
        }

        return bool.TryParse(word, out var isOn) ? isOn : throw Refusal.Invalid($"{name}: This must be true or false.");
    }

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
