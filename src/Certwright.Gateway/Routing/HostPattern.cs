using Microsoft.AspNetCore.Http;

namespace Certwright.Gateway.Routing;

/// <summary>A route's <c>host</c>, in the one spelling that the table is keyed by.</summary>
internal static class HostPattern
{
    private const string Any = "*";
    private const string AnyWww = "www.*";

    /// <exception cref="FormatException">It is not a name or one of the patterns.</exception>
    public static string Parse(string text) =>
        text.Trim().ToLowerInvariant() switch
        {
            var pattern and (Any or AnyWww) => pattern,
            var pattern when pattern.LastIndexOf('*') > 0 => throw new FormatException(
                "A * can only stand as in *.example.com, www.* or alone."
            ),
            ['*', '.', .. var parent] => "*." + DomainName.Parse(parent).Value,
            _ => DomainName.Parse(text).Value,
        };

    /// <summary>The patterns that match a name, the most specific first.</summary>
    public static IEnumerable<string> Matching(DomainName? name)
    {
        if (name is not null)
        {
            yield return name.Value;
            if (Bare(name) != name.Value)
            {
                yield return AnyWww;
            }

            if (!name.IsIpAddress && name.Value.IndexOf('.', StringComparison.Ordinal) is > 0 and var dot)
            {
                yield return string.Concat("*", name.Value.AsSpan(dot));
            }
        }

        yield return Any;
    }

    public static string Bare(DomainName name) =>
        name.Value.StartsWith("www.", StringComparison.Ordinal) ? name.Value[4..] : name.Value;

    public static DomainName? HostOf(HttpRequest request) =>
        NameOf(new HostString(request.Headers.Host.ToString()).Host);

    /// <summary>Null for what no client can ask for.</summary>
    public static DomainName? NameOf(string? text) =>
        DomainName.TryParse(text, out var name, out _) && !name.IsWildcard ? name : null;
}
