using Certwright.Gateway.Routing;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.StaticFiles;
using Microsoft.Net.Http.Headers;

namespace Certwright.Gateway.Files;

/// <summary>Serves files. Whatever is hidden, forbidden or unreadable looks the same as what is not there.</summary>
internal sealed class StaticRoute(FileRoot root, IReadOnlyList<string> index) : IHttpRoute
{
    private static readonly FileExtensionContentTypeProvider Types = new();

    /// <exception cref="FormatException">It is not a plain file name.</exception>
    public static string ParseIndex(string name) =>
        FileRoot.IsServed(name)
            ? name
            : throw new FormatException("This must be a file's name, without a folder or a leading dot.");

    public Task ServeAsync(HttpContext context, Match match)
    {
        if (!HttpMethods.IsGet(context.Request.Method) && !HttpMethods.IsHead(context.Request.Method))
        {
            context.Response.Headers.Allow = "GET, HEAD";
            return Results.StatusCode(StatusCodes.Status405MethodNotAllowed).ExecuteAsync(context);
        }

        IResult? result;
        try
        {
            result = Answer(context.Request, match);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            result = null;
        }

        context.Response.Headers.XContentTypeOptions = "nosniff";
        return (result ?? Results.NotFound()).ExecuteAsync(context);
    }

    private static IResult? Send(FileInfo file, string name) =>
        FileRoot.Open(file) is { } content
            ? Results.Stream(
                content,
                Types.TryGetContentType(name, out var type) ? type : "application/octet-stream",
                lastModified: file.LastWriteTimeUtc,
                entityTag: new EntityTagHeaderValue($"\"{file.LastWriteTimeUtc.Ticks:x}-{file.Length:x}\""),
                enableRangeProcessing: true
            )
            : null;

    private IResult? Answer(HttpRequest request, Match match)
    {
        var segments = match.Path.Decoded[match.Prefix.Segments.Count..];
        var found = root.Find(match.Host, segments);
        if (found is FileInfo file)
        {
            return match.Path.EndsInSlash ? null : Send(file, segments is [.., var last] ? last : file.Name);
        }

        foreach (var name in found is null ? [] : index)
        {
            if (root.Find(match.Host, [.. segments, name]) is FileInfo page)
            {
                if (match.Path.EndsInSlash)
                {
                    return Send(page, name);
                }

                // Without the slash, the page's relative links would start from the parent folder.
                var query = RequestPath.Escape(request.QueryString.Value ?? "");
                return Results.Redirect($"{match.Path.After(0)}/{query}", permanent: true);
            }
        }

        return null;
    }
}
