using System.Collections.Frozen;
using System.Reflection;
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
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
        + "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

    /// <param name="endpoints">Where to serve them.</param>
    /// <param name="overrides">An assembly whose own files are served too, in place of any of the same name.</param>
    public static void MapTo(IEndpointRouteBuilder endpoints, Assembly? overrides = null)
    {
        var files = new Lazy<FrozenDictionary<string, Reply>>(() => LoadAll(overrides));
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

    private static FrozenDictionary<string, Reply> LoadAll(Assembly? overrides)
    {
        var texts = new Dictionary<string, string>();
        foreach (var assembly in new[] { typeof(DashboardFiles).Assembly, overrides }.OfType<Assembly>())
        {
            var resources = assembly.GetManifestResourceNames();
            foreach (var resource in resources.Where(name => name.StartsWith(Folder, StringComparison.Ordinal)))
            {
                using var reader = new StreamReader(assembly.GetManifestResourceStream(resource)!);
                texts[resource[Folder.Length..]] = reader.ReadToEnd();
            }
        }

        texts.Remove("head.html", out var head);
        texts["index.html"] = texts["index.html"].Replace("<!-- head.html -->", head, StringComparison.Ordinal);
        return texts.ToFrozenDictionary(file => file.Key, file => ReplyFor(file.Key, file.Value));
    }

    private static Reply ReplyFor(string name, string text)
    {
        var type = Path.GetExtension(name) switch
        {
            ".html" => "text/html",
            ".css" => "text/css",
            ".js" => "text/javascript",
            ".svg" => "image/svg+xml",
            _ => "text/plain",
        };
        return Reply.Text($"{type}; charset=utf-8", text) with { ContentSecurityPolicy = Policy };
    }
}
