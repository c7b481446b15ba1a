using System.Buffers;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Certwright.Gateway.Routing;

/// <summary>
/// A path as the client wrote it. <c>Request.Path</c> is half decoded, so passing that on would turn <c>%252F</c> into
/// <c>%2F</c>.
/// </summary>
internal sealed class RequestPath
{
    // RFC 3986, sections 3.3 and 3.4.
    private static readonly SearchValues<char> Plain = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~!$&'()*+,;=:@/?%[]"
    );

    private RequestPath(string whole)
    {
        Whole = whole;
        Encoded = whole.Split('/', StringSplitOptions.RemoveEmptyEntries);
        Decoded = Array.ConvertAll(Encoded, Uri.UnescapeDataString);
    }

    public string Whole { get; }

    /// <summary>
    /// Without empty segments, so that <c>//admin</c> meets the route for <c>/admin</c>, and no redirect starts with
    /// <c>//</c>.
    /// </summary>
    public string[] Encoded { get; }

    public string[] Decoded { get; }

    public bool EndsInSlash => Whole[^1] == '/';

    public static RequestPath? Of(HttpContext context)
    {
        var target = context.Features.Get<IHttpRequestFeature>()?.RawTarget;
        return Parse(target is ['/', ..] ? target.Split('?', 2)[0] : context.Request.Path.ToUriComponent());
    }

    /// <summary>
    /// Null for a path that a file system or a backend could take to climb out of its prefix. Browsers send none.
    /// </summary>
    public static RequestPath? Parse(string text)
    {
        if (text is not ['/', ..])
        {
            return null;
        }

        var path = new RequestPath(Escape(text));
        return path.Decoded.Any(Climbs) ? null : path;
    }

    /// <summary>Escapes what may not stand in a URL, and leaves the escapes that are there.</summary>
    public static string Escape(string text)
    {
        if (!text.AsSpan().ContainsAnyExcept(Plain))
        {
            return text;
        }

        var escaped = new StringBuilder();
        foreach (var rune in text.EnumerateRunes())
        {
            escaped.Append(
                rune.IsAscii && Plain.Contains((char)rune.Value)
                    ? rune.ToString()
                    : Uri.EscapeDataString(rune.ToString())
            );
        }

        return escaped.ToString();
    }

    /// <summary>What follows the first segments: empty, or starting with one slash.</summary>
    public string After(int segments) =>
        (segments < Encoded.Length ? "/" + string.Join('/', Encoded.AsSpan(segments)) : "") + (EndsInSlash ? "/" : "");

    // Some servers decode %2F or take \ for a slash, and Java's end a segment at its semicolon.
    private static bool Climbs(string segment) =>
        segment == "."
        || (
            segment.Contains("..", StringComparison.Ordinal)
            && segment.Split('/', '\\').Any(part => part.Split(';')[0] == "..")
        );
}
