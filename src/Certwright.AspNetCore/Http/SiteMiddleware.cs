using Certwright.Serving;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.Extensions.Options;

namespace Certwright.AspNetCore.Http;

/// <summary>
/// Finds each request's site by its Host, and redirects HTTP to HTTPS. The SNI will not do: a connection outlives
/// changes to its site, and HTTP/2 reuses one for every name that its certificate covers (RFC 9113, section 9.1.1).
/// </summary>
internal sealed class SiteMiddleware(
    RequestDelegate next,
    CertwrightEngine engine,
    CertificateSelector selector,
    ForwardedVisits visits,
    IOptions<ServingOptions> options
)
{
    private readonly bool _redirects = options.Value.RedirectToHttps;
    private readonly PathString[] _exempt =
    [
        .. options.Value.ExemptPaths.Select(path => new PathString($"/{path.Trim('/')}")),
    ];

    public Task InvokeAsync(HttpContext context) =>
        context.Features.Get<Arrival>() is { } arrival ? ServeAsync(context, arrival) : next(context);

    private static bool IsSameName(string host, string? servername) =>
        host.AsSpan().TrimEnd('.').Equals(servername.AsSpan().TrimEnd('.'), StringComparison.OrdinalIgnoreCase);

    private async Task ServeAsync(HttpContext context, Arrival arrival)
    {
        var (host, isHttps) = visits.Of(context);
        var entry = await selector.FindSiteAsync(host.Host, CancellationToken.None).ConfigureAwait(false);
        var site = entry.Site;
        if (arrival.Certificate is null && _redirects && !isHttps && !IsExempt(context.Request.Path))
        {
            Redirect(context, host, entry);
            return;
        }

        // A trusted proxy's connection carries every tenant's requests, whatever name it was opened for.
        var isHostForwarded = host != Visit.Of(context.Request).Host;
        if (arrival is { Certificate.Site: var shown, Servername: { } servername } && !isHostForwarded)
        {
            var own = IsSameName(host.Host, servername);
            if (own ? entry.IsUnknown : site is not null && site.Tenant != shown.Tenant)
            {
                // The client then asks again on a new connection, and gets the right certificate or none.
                context.Response.StatusCode = StatusCodes.Status421MisdirectedRequest;
                return;
            }

            site ??= own ? shown : null;
        }

        context.Features.Set(site);
        await next(context).ConfigureAwait(false);
    }

    private bool IsExempt(PathString path) =>
        Array.Exists(_exempt, exempt => path.StartsWithSegments(exempt, StringComparison.OrdinalIgnoreCase));

    // Only to a name that the manager knows, so that no Host header can send a visitor elsewhere.
    private void Redirect(HttpContext context, HostString host, CacheEntry entry)
    {
        if (entry.Site is null || !DomainName.TryParse(host.Host, out var name, out _))
        {
            context.Response.StatusCode = entry.IsUnknown
                ? StatusCodes.Status404NotFound
                : StatusCodes.Status503ServiceUnavailable;
            return;
        }

        // A visitor who came to port 80 goes to 443, whatever those are mapped to here.
        var port = host.Port is null or 80 ? 443 : engine.Endpoints.Https.Port;
        var address = name.Value.Contains(':', StringComparison.Ordinal) ? $"[{name}]" : name.Value;
        var target = port == 443 ? new HostString(address) : new HostString(address, port);
        context.Response.Redirect(
            UriHelper.BuildAbsolute("https", target, default, context.Request.Path, context.Request.QueryString),
            permanent: true,
            preserveMethod: true
        );
    }
}
