using Certwright;

namespace Microsoft.AspNetCore.Http;

/// <summary>Tells a request which site it came in for.</summary>
public static class CertwrightHttpContextExtensions
{
    /// <summary>
    /// Gives the site that holds the request's Host, and so its tenant. Null when none does, and on endpoints that are
    /// not Certwright's. Requests share the site, so do not change its settings.
    /// </summary>
    public static Site? GetSite(this HttpContext context) => context.Features.Get<Site>();
}
