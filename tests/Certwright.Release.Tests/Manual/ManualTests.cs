using System.Text.RegularExpressions;
using Certwright.Release.Tests.Generated;

namespace Certwright.Release.Tests.Manual;

public sealed partial class ManualTests
{
    private static readonly string[] Pages = [.. Directory.GetFiles(Repo.Root, "*.md"), .. SourcesIn("docs", "*.md")];
    private static readonly string[] ProductFolders = ["src", "plugins", "testkits"];

    [Fact]
    public void Every_relative_link_leads_to_a_file_and_its_heading()
    {
        var links = Pages
            .Concat(ProductFolders.SelectMany(folder => SourcesIn(folder, "README.md")))
            .SelectMany(page =>
                Link()
                    .Matches(InlineCode().Replace(ProseOf(page), ""))
                    .Select(link => (Page: page, Target: link.Groups[1].Value))
            )
            .Where(link => !link.Target.Contains(':'))
            .ToList();

        Assert.NotEmpty(links);
        Assert.All(links, link => Assert.True(Resolves(link.Page, link.Target), "There is no such file or heading."));
    }

    [Fact]
    public void Every_csharp_block_is_a_run_of_lines_from_compiled_code()
    {
        var sources = SourcesIn("docs/samples", "*.cs")
            .Concat(SourcesIn("testkits/Certwright.Templates", "*.cs"))
            .Select(file => Unindented(File.ReadAllText(file)))
            .ToList();
        var blocks = Pages
            .SelectMany(page =>
                Fence()
                    .Matches(File.ReadAllText(page))
                    .Where(block => block.Groups["language"].Value.ToLowerInvariant() is "csharp" or "cs" or "c#")
                    .Select(block => (Page: page, Code: block.Groups["code"].Value))
            )
            .ToList();

        Assert.NotEmpty(blocks);
        Assert.All(blocks, block =>
            Assert.True(
                sources.Exists(source => source.Contains(Unindented(block.Code), StringComparison.Ordinal)),
                "No file under docs/samples or the templates has these lines."
            )
        );
    }

    [Fact]
    public void Every_type_that_the_architecture_names_exists()
    {
        var files = SourcesIn("src", "*.cs").Concat(SourcesIn("tests", "*.cs")).ToList();
        var known = files
            .SelectMany(file =>
                Declaration()
                    .Matches(File.ReadAllText(file))
                    .Select(type => (Folder: Path.GetFileName(Path.GetDirectoryName(file)), Name: type.Groups[1].Value))
            )
            .SelectMany(type => new[] { type.Folder, type.Name, $"{type.Folder}/{type.Name}" })
            .Append(nameof(TimeProvider))
            .ToHashSet();
        var named = TypeName()
            .Matches(ProseOf(Repo.PathOf("docs/architecture.md")))
            .Select(name => name.Groups[1].Value)
            .ToList();

        Assert.Contains("Pacing/WorkQueue", named);
        Assert.Empty(named.Except(known));
    }

    private static IEnumerable<string> SourcesIn(string folder, string pattern) =>
        Directory
            .EnumerateFiles(Repo.PathOf(folder), pattern, SearchOption.AllDirectories)
            .Where(file => !Path.GetRelativePath(Repo.Root, file).Split('/').Any(part => part is "bin" or "obj"));

    private static string ProseOf(string page) => Fence().Replace(File.ReadAllText(page), "");

    private static string Unindented(string code) =>
        $"\n{string.Join('\n', code.Trim().Split('\n').Select(line => line.Trim()))}\n";

    private static bool Resolves(string page, string target)
    {
        var parts = target.Split('#', 2);
        var file = parts[0] == "" ? page : Path.Combine(Path.GetDirectoryName(page), Uri.UnescapeDataString(parts[0]));
        return Path.Exists(file)
            && (
                parts.Length == 1
                || Path.GetExtension(file) != ".md"
                || Heading()
                    .Matches(ProseOf(file))
                    .Any(heading => Markdown.AnchorOf(heading.Groups[1].Value) == parts[1])
            );
    }

    [GeneratedRegex(
        @"^ *```(?<language>\S*)[^\n]*\n(?<code>.*?)^ *```",
        RegexOptions.Multiline | RegexOptions.Singleline
    )]
    private static partial Regex Fence();

    [GeneratedRegex(@"`[^`\n]*`")]
    private static partial Regex InlineCode();

    [GeneratedRegex(@"\]\(([^)\s]+)")]
    private static partial Regex Link();

    [GeneratedRegex(@"\b(?:class|record|struct|interface|enum) ([A-Z]\w+)")]
    private static partial Regex Declaration();

    // A type or a folder, as in `SiteJob`, `Pacing/WorkQueue`, `Factory<T>` or `JobDecision.Make`.
    [GeneratedRegex(@"`((?:[A-Z]\w+/)?[A-Z][a-z]\w+)(?:<T>|(?<!Certwright)\.[A-Z]\w+)?`")]
    private static partial Regex TypeName();

    [GeneratedRegex("^#+ (.+)$", RegexOptions.Multiline)]
    private static partial Regex Heading();
}
