using System.Text.Json;

namespace Certwright.Storage.Ask;

/// <summary>
/// The optional body of a 200. It has no settings, since those name plugins and files, which the endpoint must not
/// choose.
/// </summary>
internal sealed record AskAnswer(string? Subject, IReadOnlyList<string?>? Altnames, string? Tenant)
{
    private static readonly JsonSerializerOptions Reading = new()
    {
        PropertyNameCaseInsensitive = true,
        AllowDuplicateProperties = false,
        MaxDepth = 32,
    };

    /// <summary>
    /// Gives the site for <paramref name="asked"/>. A body that is not a JSON object, such as "OK", says nothing more
    /// than the status.
    /// </summary>
    /// <exception cref="FormatException">The body is wrong; the message says how.</exception>
    public static Site ToSite(string body, DomainName asked)
    {
        if (!body.AsSpan().TrimStart().StartsWith('{'))
        {
            return new(asked);
        }

        var answer = Parse(body);
        List<DomainName> altnames = [.. (answer.Altnames ?? []).Select(name => DomainName.Parse(name ?? ""))];
        var subject = answer.Subject is { } given ? DomainName.Parse(given) : altnames.FirstOrDefault() ?? asked;
        var site = new Site(subject) { Altnames = altnames, Tenant = answer.Tenant is "" ? null : answer.Tenant };
        return site.Altnames.Any(name => name.Covers(asked))
            ? site
            : throw new FormatException($"None of its names covers {asked}.");
    }

    private static AskAnswer Parse(string body)
    {
        try
        {
            return JsonSerializer.Deserialize<AskAnswer>(body, Reading)!;
        }
        catch (JsonException e)
        {
            throw new FormatException(
                $"Its JSON is not valid, or has the wrong type, on line {e.LineNumber + 1}. "
                    + "The subject and tenant are text, and altnames is a list of text."
            );
        }
    }
}
