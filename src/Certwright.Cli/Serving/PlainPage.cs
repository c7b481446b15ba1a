using System.Text;
using Microsoft.AspNetCore.Http;

namespace Certwright.Cli.Serving;

/// <summary>What a name without a route shows.</summary>
internal static class PlainPage
{
    public static Task WriteAsync(HttpContext context)
    {
        var body = Encoding.UTF8.GetBytes(
            new HostString(context.Request.Headers.Host.ToString()).Host.ToLowerInvariant() + "\n"
        );
        context.Response.ContentType = "text/plain; charset=utf-8";
        context.Response.ContentLength = body.Length;
        context.Response.Headers.XContentTypeOptions = "nosniff";
        return context.Response.Body.WriteAsync(body, 0, body.Length);
    }
}
