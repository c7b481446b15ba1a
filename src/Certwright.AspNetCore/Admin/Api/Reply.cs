using System.Globalization;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Admin;

/// <summary>A whole response, so that nothing is sent before all of it is known.</summary>
internal sealed record Reply(int Status, string? ContentType = null, byte[]? Body = null)
{
    public const string Pem = "application/pem-certificate-chain";

    public string? Location { get; init; }

    public TimeSpan? RetryAfter { get; init; }

    public string ContentSecurityPolicy { get; init; } = "default-src 'none'; frame-ancestors 'none'";

    public static Reply Json<T>(T value, int status = 200) =>
        new(status, "application/json", JsonSerializer.SerializeToUtf8Bytes(value, Wire.Options));

    public static Reply Text(string contentType, string text) => new(200, contentType, Encoding.UTF8.GetBytes(text));

    public async Task WriteAsync(HttpContext context)
    {
        var (response, headers) = (context.Response, context.Response.Headers);
        (response.StatusCode, response.ContentType, response.ContentLength) = (Status, ContentType, Body?.Length);
        (headers.CacheControl, headers.XContentTypeOptions, headers.ContentSecurityPolicy, headers["Referrer-Policy"]) =
            ("no-store", "nosniff", ContentSecurityPolicy, "no-referrer");
        (headers.Location, headers.WWWAuthenticate) = (Location, Status == 401 ? "Bearer" : null);
        headers.RetryAfter = RetryAfter is { } wait
            ? Math.Max(1, Math.Ceiling(wait.TotalSeconds)).ToString(CultureInfo.InvariantCulture)
            : null;
        if (Body is not null)
        {
            await response.Body.WriteAsync(Body).ConfigureAwait(false);
        }
    }
}
