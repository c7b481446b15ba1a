using System.Net.Http.Headers;
using Certwright.Gateway.Routing;
using Microsoft.AspNetCore.Http;
using Yarp.ReverseProxy.Forwarder;

namespace Certwright.Gateway.Proxy;

/// <summary>Makes the request that the app gets: its URL, its Host, and the headers that say whom it is for.</summary>
internal sealed class ForwardedRequest(ProxyRoute route, Match match) : HttpTransformer
{
    private const string For = "X-Forwarded-For";
    private const string TenantHeader = "X-Certwright-Tenant";

    private static readonly UriCreationOptions AsWritten = new()
    {
        DangerousDisablePathAndQueryCanonicalization = true,
    };

    public override async ValueTask TransformRequestAsync(
        HttpContext httpContext,
        HttpRequestMessage proxyRequest,
        string destinationPrefix,
        CancellationToken cancellationToken
    )
    {
        await base.TransformRequestAsync(httpContext, proxyRequest, destinationPrefix, cancellationToken)
            .ConfigureAwait(false);
        var request = httpContext.Request;
        var headers = proxyRequest.Headers;
        var query = RequestPath.Escape(request.QueryString.Value ?? "");
        proxyRequest.RequestUri = new(destinationPrefix + PathForApp() + query, AsWritten);
        if (!route.KeepHost)
        {
            headers.Host = null;
        }

        var peer = httpContext.Connection.RemoteIpAddress;
        peer = peer is { IsIPv4MappedToIPv6: true } ? peer.MapToIPv4() : peer;
        var trusted = route.Table.Proxies.Include(peer);
        foreach (var claim in request.Headers.Keys.Where(name => !trusted && IsClaim(name)))
        {
            headers.Remove(claim);
        }

        headers.Remove(For);
        headers.TryAddWithoutValidation(
            For,
            trusted ? string.Join(", ", [.. request.Headers[For], peer?.ToString()]) : peer?.ToString()
        );
        NameTenant(headers, httpContext);
        Supply(headers, "X-Forwarded-Proto", request.Scheme);
        Supply(headers, "X-Forwarded-Host", request.Headers.Host.ToString());
        if (route.StripPath && match.Prefix.Segments.Count is > 0 and var stripped)
        {
            Supply(headers, "X-Forwarded-Prefix", "/" + string.Join('/', match.Path.Encoded[..stripped]));
        }
    }

    /// <summary>Only the gateway knows the tenant, so not even a trusted proxy's word for it is passed on.</summary>
    private static void NameTenant(HttpRequestHeaders headers, HttpContext context)
    {
        foreach (var name in context.Request.Headers.Keys.Where(IsTenantHeader))
        {
            headers.Remove(name);
        }

        if (context.GetSite()?.Tenant is { } tenant)
        {
            headers.TryAddWithoutValidation(TenantHeader, Uri.EscapeDataString(tenant));
        }

        // CGI and its heirs read every other sign as a hyphen.
        static bool IsTenantHeader(string name) =>
            name.Length == TenantHeader.Length
            && string.Concat(name.Select(c => char.IsAsciiLetter(c) ? c : '-'))
                .Equals(TenantHeader, StringComparison.OrdinalIgnoreCase);
    }

    private string PathForApp()
    {
        if (!route.StripPath)
        {
            return match.Path.Whole;
        }

        return match.Rest is { Length: > 0 } rest ? rest : "/";
    }

    // CGI and its heirs read an underscore as a hyphen.
    private static bool IsClaim(string name) =>
        name.Replace('_', '-').ToUpperInvariant() is var key
        && (key is "FORWARDED" or "X-REAL-IP" || key.StartsWith("X-FORWARDED-", StringComparison.Ordinal));

    private static void Supply(HttpRequestHeaders headers, string name, string value)
    {
        if (!headers.NonValidated.Contains(name))
        {
            headers.TryAddWithoutValidation(name, value);
        }
    }
}
