using System.Text.RegularExpressions;
using Certwright.Gateway.Routing;
using Certwright.Gateway.Settings;
using Microsoft.AspNetCore.Http;
using Match = Certwright.Gateway.Routing.Match;

namespace Certwright.Gateway.Redirects;

/// <summary>
/// Redirects. The target is split up front, so that what a visitor writes lands, escaped, only after its host.
/// </summary>
internal sealed partial class RedirectRoute : IHttpRoute
{
    private readonly string _scheme;
    private readonly string _authority;
    private readonly string _path;
    private readonly string _query;
    private readonly string _fragment;
    private readonly int _status;
    private readonly bool _keepPath;

    /// <exception cref="FormatException">
    /// The target is not a URL or a path, or names a <c>*</c> that the route lacks.
    /// </exception>
    public RedirectRoute(string target, RouteSettings settings, int stars)
    {
        var parts = Target().Match(target.Trim());
        _scheme = parts.Groups["scheme"].Value;
        _authority = parts.Groups["authority"].Value;
        _path = Part("path");
        _query = Part("query");
        _fragment = parts.Groups["fragment"].Success ? "#" + Part("fragment") : "";
        _status = settings.Status ?? StatusCodes.Status301MovedPermanently;
        _keepPath = settings.KeepPath ?? true;

        var isValid = _scheme.Length == 0 ? IsLocalPath(_path) : IsAuthority(_authority);
        if (!isValid)
        {
            throw new FormatException(
                "This must be a URL such as https://example.com/new, or a path such as /new. "
                    + "Its host must be ASCII, and :1 to :9 can only come after it."
            );
        }

        var placeholders = Placeholder().Matches(_path + _query + _fragment);
        var missing = placeholders.FirstOrDefault(found => found.Value is [_, var digit] && digit - '0' > stars);
        if (missing is not null)
        {
            throw new FormatException(
                $"{missing.Value} needs that many * segments in the route's path. "
                    + "Write a colon that is only text as %3A."
            );
        }

        string Part(string name) => RequestPath.Escape(parts.Groups[name].Value);
    }

    public Task ServeAsync(HttpContext context, Match match)
    {
        var host = Names().Replace(_authority, found => new HostString(Value(found.Value, match)).Host);
        var origin = $"{_scheme}{host}{PortFor(context.Request)}";
        context.Response.StatusCode = _status;
        context.Response.Headers.Location =
            origin + PathFor(match) + QueryFor(context.Request, match) + Fill(_fragment, match);
        return Task.CompletedTask;
    }

    // A redirect between a site's own names stays on the port that the visitor used.
    private string PortFor(HttpRequest request)
    {
        if (_scheme != "https://" || _authority is not (":hostname" or ":bare"))
        {
            return "";
        }

        var port = new HostString(request.Headers.Host.ToString()).Port;
        return port is > 0 and <= ushort.MaxValue ? $":{port}" : "";
    }

    private string PathFor(Match match)
    {
        var path = Fill(_path, match);
        var rest = match.Rest;
        var isRootItself = rest == "/" && match.Prefix.Segments.Count == 0;
        if (_keepPath && rest.Length > 0 && !isRootItself)
        {
            return path.TrimEnd('/') + rest;
        }

        return path.Length > 0 ? path : "/";
    }

    private string QueryFor(HttpRequest request, Match match)
    {
        var asked = _keepPath ? RequestPath.Escape(request.QueryString.Value ?? "") : "";
        if (_query.Length == 0)
        {
            return asked;
        }

        var own = Fill(_query, match);
        return asked.Length > 1 ? $"{own}&{asked[1..]}" : own;
    }

    // A browser reads what follows two slashes as a host.
    private static bool IsLocalPath(string path) => path is ['/'] or ['/', not '/', ..];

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
