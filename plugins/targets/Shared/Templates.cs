using System.ComponentModel.DataAnnotations;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.Target;

/// <summary>Paths and names with <c>{subject}</c> and <c>{tenant}</c> in them.</summary>
internal static class Templates
{
    private const int HashLength = 12;

    private static readonly TargetSite Example = new(DomainName.Parse("example.com")) { Tenant = "tenant" };

    public static bool HasSubject(string template) =>
        template.Contains("{subject}", StringComparison.OrdinalIgnoreCase);

    /// <summary>The template as it comes out for a plain site, to hold against a service's rules.</summary>
    public static string Sample(string template) => Example.Fill(template, _ => "x");

    public static IEnumerable<ValidationResult> Validate(string template, string option) =>
        Sample(template).AsSpan().ContainsAny('{', '}')
            ? [new("Only {subject} and {tenant} are filled in. Correct or remove the other braces.", [option])]
            : [];

    /// <summary>Lower-case letters, digits and hyphens for any text. A hash keeps different texts apart.</summary>
    public static string HashedName(string text, int longest)
    {
        var words = text.Replace("*", "wildcard", StringComparison.Ordinal)
            .Select(character => char.IsAsciiLetterOrDigit(character) ? char.ToLowerInvariant(character) : '-');
        var start = string.Concat(words.Take(longest - HashLength - 1)).Trim('-');
        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)))[..HashLength];
        return start.Length == 0 ? hash : $"{start}-{hash}";
    }

    /// <summary>Whether the text is lower-case DNS labels, as most subjects and tenants are.</summary>
    public static bool IsLabels(string text) =>
        text.Split('.')
            .All(label =>
                label is [not '-', ..] and [.., not '-']
                && label.All(c => char.IsAsciiLetterLower(c) || char.IsAsciiDigit(c) || c == '-')
            );
}
