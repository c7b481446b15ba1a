using System.Text.RegularExpressions;

namespace Certwright.EndToEnd.Tests.Guides;

/// <summary>One code block of a guide, with the file that it is written to, or the output that is shown for it.</summary>
internal sealed partial record GuideStep(int Section, string Language, string Code, string File, string[] Shown)
{
    /// <summary>Reads the blocks under the numbered headings. Those under other headings are examples, not steps.</summary>
    public static List<GuideStep> ReadAll(string page) =>
        [
            .. from section in NumberedSection().Matches(page)
            from block in Block().Matches(section.Value)
            select new GuideStep(
                int.Parse(section.Groups["number"].ValueSpan, provider: null),
                block.Groups["language"].Value,
                block.Groups["code"].Value,
                block.Groups["file"].Value,
                block.Groups["shown"].Value.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            ),
        ];

    /// <summary>
    /// Whether each shown line is in the output. Dates, random tokens and the width of columns may differ, and three
    /// dots stand for any text.
    /// </summary>
    public bool IsShownBy(string output) =>
        Shown.All(line =>
            Regex.IsMatch(Steady(output), string.Join(".*", Steady(line).Split("...").Select(Regex.Escape)))
        );

    private static string Steady(string text) => Varying().Replace(text, " ");

    [GeneratedRegex(@"^## (?<number>\d+)\. .*?(?=^## |\z)", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex NumberedSection();

    [GeneratedRegex(
        @"(Write `(?<file>[^`]+)`:\s+)?```(?<language>\w+)\n(?<code>.*?)```(\n```text\n(?<shown>.*?)```)?",
        RegexOptions.Singleline
    )]
    private static partial Regex Block();

    [GeneratedRegex(@"\d{4}-\d\d-\d\d(T[\d:]+Z)?|[0-9a-f]{32}| +")]
    private static partial Regex Varying();
}
