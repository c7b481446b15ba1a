using System.Text.RegularExpressions;
using Certwright.Gateway.Routing;
using Certwright.Gateway.Settings;
using Microsoft.AspNetCore.Http;
using Match = Certwright.Gateway.Routing.Match;

namespace Certwright.Gateway.Redirects;

/// <summary>Redirects. The target is split up front, so that what a visitor writes lands, escaped, only after its host.</summary>
internal sealed partial class RedirectRoute : IHttpRoute
{
    private readonly string _scheme,
        _authority,
        _path,
        _query,
        _fragment;
    private readonly int _status;
    private readonly bool _keepPath;

    /// <exception cref="FormatException">The target is not a URL or a path, or names a <c>*</c> that the route lacks.</exception>
    public RedirectRoute(string target, RouteSettings settings, int stars)
    {
        var parts = Target().Match(target.Trim());
        (_scheme, _authority, _path, _query) = (
            parts.Groups["scheme"].Value,
            parts.Groups["authority"].Value,
            Part("path"),
            Part("query")
        );
        _fragment = parts.Groups["fragment"].Success ? "#" + Part("fragment") : "";
        (_status, _keepPath) = (settings.Status ?? StatusCodes.Status301MovedPermanently, settings.KeepPath ?? true);
        if (_scheme.Length == 0 ? _path is not ['/'] and not ['/', not '/', ..] : !IsAuthority(_authority))
        {
            throw new FormatException(
                "This must be a URL such as https://example.com/new, or a path such as /new. Its host must be ASCII, and :1 to :9 can only come after it."
            );
        }

        if (
            Placeholder()
                .Matches(_path + _query + _fragment)
                .FirstOrDefault(found => found.Value is [_, var digit] && digit - '0' > stars) is
            { } missing
        )
        {
            throw new FormatException(
                $"{missing.Value} needs that many * segments in the route's path. Write a colon that is only text as %3A."
            );
        }

        string Part(string name) => RequestPath.Escape(parts.Groups[name].Value);
    }

    public Task ServeAsync(HttpContext context, Match match)
    {
        // A redirect between a site's own names stays on the port that the visitor used.
        var port =
            _authority is ":hostname" or ":bare"
            && new HostString(context.Request.Headers.Host.ToString()).Port is > 0 and <= ushort.MaxValue and var used
            && _scheme == "https://"
                ? $":{used}"
                : "";
        var host = Names().Replace(_authority, found => new HostString(Value(found.Value, match)).Host);
        var start = Fill(_path, match);
        var whole =
            _keepPath && match.Rest is { Length: > 0 } rest && (rest != "/" || match.Prefix.Segments.Count > 0)
                ? start.TrimEnd('/') + rest
                : start;
        var asked = _keepPath ? RequestPath.Escape(context.Request.QueryString.Value ?? "") : "";
        var joined = _query.Length == 0 ? asked : Fill(_query, match) + (asked.Length > 1 ? "&" + asked[1..] : "");
        context.Response.StatusCode = _status;
        context.Response.Headers.Location =
            $"{_scheme}{host}{port}{(whole.Length > 0 ? whole : "/")}{joined}{Fill(_fragment, match)}";
        return Task.CompletedTask;
    }

    private static bool IsAuthority(string authority) => Authority().IsMatch(Names().Replace(authority, "example.com"));

    private static string Fill(string template, Match match) =>
        Placeholder().Replace(template, found => Uri.EscapeDataString(Value(found.Value, match)));

    private static string Value(string placeholder, Match match) =>
        placeholder switch
        {
            ":hostname" => match.Host.Value,
            ":bare" => HostPattern.Bare(match.Host),
            _ => match.Star(placeholder[1] - '0'),
        };

    [GeneratedRegex(
        @"^((?<scheme>https?://)(?<authority>[^/?#]*))?(?<path>/[^?#]*)?(?<query>\?[^#]*)?(#(?<fragment>.*))?\z",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Target();

    // A port of one digit is far more likely a misplaced :1.
    [GeneratedRegex(@"^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{2,5})?\z")]
    private static partial Regex Authority();

    [GeneratedRegex(@":(hostname|bare)\b")]
    private static partial Regex Names();

    [GeneratedRegex(@":(hostname\b|bare\b|[1-9](?![0-9]))")]
    private static partial Regex Placeholder();
}
