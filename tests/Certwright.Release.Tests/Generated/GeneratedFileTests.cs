using Certwright.Release.Tests.Schema;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Release.Tests.Generated;

public sealed class GeneratedFileTests
{
    [Fact]
    public void The_schema_is_current() => AssertCurrent(ConfigSchema.Path, ConfigSchema.Generate());

    [Fact]
    public void The_page_of_dns_providers_is_current() =>
        AssertPageCurrent("dns-providers", ModulePages.DnsProviders());

    [Fact]
    public void The_page_of_plugins_is_current() => AssertPageCurrent("plugins", ModulePages.Plugins());

    [Fact]
    public void The_page_of_settings_is_current() => AssertPageCurrent("reference/settings", SettingsPage.Lines());

    [Fact]
    public void The_page_of_commands_is_current() => AssertPageCurrent("reference/commands", CommandsPage.Lines());

    [Fact]
    public void The_page_of_events_is_current() => AssertPageCurrent("reference/events", LibraryPages.Events());

    [Fact]
    public void The_page_of_library_options_is_current() =>
        AssertPageCurrent("reference/library", LibraryPages.Options());

    [Fact]
    public void The_page_of_plugin_contracts_is_current() =>
        AssertPageCurrent("reference/plugin-contracts", LibraryPages.Contracts());

    [Fact]
    public async Task The_page_of_admin_routes_is_current()
    {
        using var folder = new TempFolder();
        await using var engine = new CertwrightEngine(new() { ConfigDirectory = folder.Path });

        AssertPageCurrent("reference/admin-api", AdminApiPage.Lines(engine));
    }

    [Fact]
    public async Task The_page_of_metrics_is_current()
    {
        using var folder = new TempFolder();
        await using var services = new ServiceCollection().AddMetrics().BuildServiceProvider();
        await using var engine = new CertwrightEngine(new() { ConfigDirectory = folder.Path }, services);

        AssertPageCurrent("reference/metrics", MetricsPage.Lines(engine, services));
    }

    private static void AssertPageCurrent(string page, IEnumerable<string> lines) =>
        AssertCurrent($"docs/{page}.md", $"{string.Join('\n', lines).TrimEnd()}\n");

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
