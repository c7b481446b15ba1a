using System.Text.RegularExpressions;

namespace Certwright.Release.Tests.Generated;

/// <summary>The pieces of a generated page. Each block ends with an empty line.</summary>
internal static partial class Markdown
{
    /// <summary>A page's title, and the notice that it is made from <paramref name="source"/>.</summary>
    public static IEnumerable<string> Head(string title, string source) =>
        [.. Heading(1, title), .. Paragraph($"*This page is generated from {source}. To change it, change the code.*")];

    public static IEnumerable<string> Heading(int level, string text) => [$"{new string('#', level)} {text}", ""];

    public static IEnumerable<string> Paragraph(params string[] lines) => [.. lines, ""];

    /// <summary>A table, or nothing when it has no rows.</summary>
    public static IEnumerable<string> Table(string[] head, IEnumerable<string[]> rows)
    {
        string[][] body = [.. rows];
        string[][] all = [head, [.. head.Select(_ => "---")], .. body];
        return body.Length == 0 ? [] : [.. all.Select(Row), ""];
    }

    public static string Code(params IEnumerable<string> names) => string.Join(", ", names.Select(name => $"`{name}`"));

    /// <summary>Names a list or a map by the type of its items, which may be a link, as in "list of strings".</summary>
    public static string CollectionOf(string collection, string item) =>
        $"{collection} of {FirstWord().Replace(item, "$0s")}";

    /// <summary>A link to a heading of the same page.</summary>
    public static string LinkTo(string heading, string text) => $"[{text}](#{AnchorOf(heading)})";

    public static string AnchorOf(string heading) =>
        string.Concat(
            heading.Trim().ToLowerInvariant().Replace(' ', '-').Where(c => char.IsLetterOrDigit(c) || c is '-' or '_')
        );

    /// <summary>Plain text, as help shows it, with flags and placeholders set as code and the rest escaped.</summary>
    public static string Text(string plain) =>
        Markup()
            .Replace(plain, match => match.Groups["quoted"].Success ? match.Value
                : match.Groups["code"].Success ? Code(match.Value)
                : $"\\{match.Value}");

    /// <summary>A description, which must be there: a page with a gap in it is not written.</summary>
    public static string Meaning(string description, string of) =>
        string.IsNullOrWhiteSpace(description)
            ? throw new InvalidOperationException($"{of} needs a description.")
            : Text(description);

    private static string Row(string[] cells) =>
        $"| {string.Join(" | ", cells.Select(cell => cell.Replace("|", "\\|")))} |";

    [GeneratedRegex(@"(?<=^\[?)[a-z]+\b(?!:)")]
    private static partial Regex FirstWord();

    [GeneratedRegex(
        """
            (?<quoted>`[^`]*`)
            | (?<code>
                (?<![\w-])--[a-z][\w-]*(?:\ (?:VALUE|JSON)\b)?
                | '\$\{[^}]*\}' | \$\{[^}]*\}
                | (?<![\w/.])\{[^{}]*\}(?![\w/-])
                | (?<![\w.])_acme-challenge\b
                | (?<![\w`./:-])[a-z]{2,}(?:[A-Z][a-z0-9]+)+(?![\w:/=])
            )
            | [*<]
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Markup();
}
