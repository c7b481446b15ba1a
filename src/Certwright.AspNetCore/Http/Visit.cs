using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.HttpOverrides;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Certwright.AspNetCore.Http;

/// <summary>What the visitor asked for, which a proxy in between may pass on in headers.</summary>
internal readonly record struct Visit(HostString Host, bool IsHttps)
{
    // Request.Host would turn A-labels into Unicode, and throws on one that is not valid.
    public static Visit Of(HttpRequest request) => new(new(request.Headers.Host.ToString()), request.IsHttps);
}

/// <summary>
/// Reads forwarded headers by the host's own <see cref="ForwardedHeadersOptions"/>, ahead of its middleware.
/// </summary>
internal sealed class ForwardedVisits(IOptions<ForwardedHeadersOptions> options)
{
    private readonly ForwardedHeadersOptions _options = options.Value;
    private readonly ForwardedHeadersMiddleware _rules = new(
        _ => Task.CompletedTask,
        NullLoggerFactory.Instance,
        options
    );

    public Visit Of(HttpContext context)
    {
        var headers = context.Request.Headers;
        var isForwarded =
            _options.ForwardedHeaders != ForwardedHeaders.None
            && (
                headers.ContainsKey(_options.ForwardedProtoHeaderName)
                || headers.ContainsKey(_options.ForwardedHostHeaderName)
            );
        if (!isForwarded)
        {
            return Visit.Of(context.Request);
        }

        // On a copy: the rules consume one entry of each header, and the host's middleware would then trust the next.
        var copy = new DefaultHttpContext();
        copy.Connection.RemoteIpAddress = context.Connection.RemoteIpAddress;
        copy.Request.Scheme = context.Request.Scheme;
        foreach (var (name, value) in headers)
        {
            copy.Request.Headers[name] = value;
        }

        _rules.ApplyForwarders(copy);
        return Visit.Of(copy.Request);
    }
}
