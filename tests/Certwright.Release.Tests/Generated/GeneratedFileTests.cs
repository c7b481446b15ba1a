using Certwright.Release.Tests.Schema;

namespace Certwright.Release.Tests.Generated;

public sealed class GeneratedFileTests
{
    private const string Marker =
        "<!-- The rest of this page is generated from the plugins by tests/Certwright.Release.Tests. -->\n";

    [Fact]
    public void The_schema_is_current() => AssertCurrent(ConfigSchema.Path, ConfigSchema.Generate());

    [Fact]
    public void The_page_of_dns_providers_is_current() =>
        AssertPageCurrent("docs/dns-providers.md", ModulePages.DnsProviders());

    [Fact]
    public void The_page_of_plugins_is_current() => AssertPageCurrent("docs/plugins.md", ModulePages.Plugins());

    private static void AssertPageCurrent(string path, IEnumerable<string> lines) =>
        AssertCurrent(
            path,
            $"{File.ReadAllText(Repo.PathOf(path)).Split(Marker)[0]}{Marker}\n{string.Join('\n', lines).TrimEnd()}\n"
        );

    private static void AssertCurrent(string path, string text)
    {
        if (Environment.GetEnvironmentVariable("CERTWRIGHT_REGENERATE") == "1")
        {
            File.WriteAllText(Repo.PathOf(path), text);
        }

        Assert.True(
            File.ReadAllText(Repo.PathOf(path)) == text,
            $"{path} is stale. Run: CERTWRIGHT_REGENERATE=1 dotnet test tests/Certwright.Release.Tests --filter GeneratedFileTests"
        );
    }
}
