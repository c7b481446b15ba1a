using System.Collections.Frozen;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Certwright.AspNetCore.Admin;

/// <summary>
/// Serves the dashboard from the assembly. A request picks among known files, and never becomes a path.
/// </summary>
internal static class DashboardFiles
{
    private const string Folder = "dashboard/";

    // With Trusted Types required and no policy allowed, the browser itself refuses innerHTML and its kin.
    public const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
        + "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

    public static void MapTo(IEndpointRouteBuilder endpoints)
    {
        var files = new Lazy<FrozenDictionary<string, Reply>>(() =>
            typeof(DashboardFiles)
                .Assembly.GetManifestResourceNames()
                .Where(name => name.StartsWith(Folder, StringComparison.Ordinal))
                .ToFrozenDictionary(name => name[Folder.Length..], Load)
        );
        endpoints
            .MapGet($"/{Folder}{{file?}}", context => Pick(context.Request, files.Value).WriteAsync(context))
            .AllowAnonymous();
    }

    private static Reply Pick(HttpRequest request, FrozenDictionary<string, Reply> files)
    {
        if (request.RouteValues["file"] is string name)
        {
            return files.GetValueOrDefault(name)
                ?? new Refusal(404, "not-found", "The dashboard has no such file.").ToReply();
        }

        // The page's links are relative, so its address must end in a slash.
        return request.Path.Value!.EndsWith('/') ? files["index.html"] : new(302) { Location = Folder };
    }

    private static Reply Load(string resource)
    {
        using var stream = typeof(DashboardFiles).Assembly.GetManifestResourceStream(resource)!;
        var content = new byte[stream.Length];
        stream.ReadExactly(content);
        var type = Path.GetExtension(resource) switch
        {
            ".html" => "text/html",
            ".css" => "text/css",
            ".js" => "text/javascript",
            ".svg" => "image/svg+xml",
            _ => "text/plain",
        };
        return new(200, $"{type}; charset=utf-8", content) { ContentSecurityPolicy = Policy };
    }
}
