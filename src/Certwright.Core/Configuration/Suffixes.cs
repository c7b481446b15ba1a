using System.ComponentModel.DataAnnotations;

namespace Certwright.Configuration;

/// <summary>
/// Lists of suffixes, as in <c>reserved</c> and <c>allowed</c>. A leading dot or star makes no difference.
/// </summary>
internal static class Suffixes
{
    /// <summary>The length of the longest suffix that the name is, or is under; 0 when there is none.</summary>
    public static int LongestMatch(IEnumerable<string> suffixes, DomainName name) =>
        suffixes
            .Select(Parse)
            .OfType<string>()
            .Where(suffix => $".{name.Value}".EndsWith($".{suffix}", StringComparison.Ordinal))
            .Select(suffix => suffix.Length)
            .DefaultIfEmpty(0)
            .Max();

    public static IEnumerable<DomainName> NamesOf(IEnumerable<string> suffixes) =>
        suffixes.Select(Parse).OfType<string>().Select(suffix => DomainName.Parse(suffix));

    public static IEnumerable<ValidationResult> ProblemsOf(IEnumerable<string> suffixes, string member) =>
        suffixes
            .Where(suffix => Parse(suffix) is null)
            .Select(suffix => new ValidationResult(
                $"{NameSyntax.Quote(suffix)} is not a suffix such as example.net.",
                [member]
            ));

    private static string? Parse(string text) =>
        DomainName.TryParse(text.Trim().TrimStart('*', '.'), out var name, out _) && !name.IsIpAddress
            ? name.Value
            : null;
}
