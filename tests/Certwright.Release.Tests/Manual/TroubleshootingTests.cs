using System.Reflection;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Certwright.Release.Tests.Manual;

public sealed partial class TroubleshootingTests
{
    private static readonly Assembly Core = typeof(CertwrightEngine).Assembly;

    [Fact]
    public void The_page_explains_each_error_code_of_the_product_and_no_other()
    {
        var siteCodes = Core.GetType("Certwright.ErrorCodes", throwOnError: true)
            .GetFields()
            .Select(field => (string)field.GetRawConstantValue());
        var refusalCodes = Enum.GetNames(Core.GetType("Certwright.RefusalKind", throwOnError: true))
            .Select(JsonNamingPolicy.KebabCaseLower.ConvertName);
        var httpCodes = SourceTexts()
            .Where(text => text.Contains("Refusal"))
            .SelectMany(text => CodesIn(text, HttpCode()));
        var buildCodes = SourceTexts().SelectMany(text => CodesIn(text, BuildCode()));

        var explained = CodesIn(File.ReadAllText(Repo.PathOf("docs/troubleshooting.md")), ExplainedCode());

        Assert.Equal(siteCodes.Union(refusalCodes).Union(httpCodes).Union(buildCodes).Order(), explained.Order());
    }

    private static IEnumerable<string> SourceTexts() =>
        Directory
            .EnumerateFiles(Repo.PathOf("src"), "*", SearchOption.AllDirectories)
            .Where(file => Path.GetExtension(file) is ".cs" or ".targets")
            .Where(file => !Path.GetRelativePath(Repo.Root, file).Split('/').Any(part => part is "bin" or "obj"))
            .Select(File.ReadAllText);

    private static IEnumerable<string> CodesIn(string text, Regex pattern) =>
        pattern.Matches(text).SelectMany(match => match.Groups["code"].Captures).Select(code => code.Value);

    [GeneratedRegex("""new( Refusal)?\(\s*(\d{3}|[\w.]*[Ss]tatus[\w.]*),\s*"(?<code>[a-z-]+)",""")]
    private static partial Regex HttpCode();

    [GeneratedRegex(@"(?<code>CERTWRIGHT\d{3})")]
    private static partial Regex BuildCode();

    [GeneratedRegex(@"^- (`(?<code>[\w-]+)`(, )?)+( \(\d{3}\))?: ", RegexOptions.Multiline)]
    private static partial Regex ExplainedCode();
}
