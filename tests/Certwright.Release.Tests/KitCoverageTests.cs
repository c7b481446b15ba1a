using System.Text.RegularExpressions;

namespace Certwright.Release.Tests;

/// <summary>A tripwire for a plugin that is added without a kit test. It reads the tests' source, so it knows projects and not single modules.</summary>
public sealed partial class KitCoverageTests
{
    private static readonly Dictionary<string, string> Elsewhere = new()
    {
        ["Certwright.Storage.Ask"] = "Certwright.Storage.Files.Tests/Ask",
        ["Certwright.Storage.FileSystem"] = "Certwright.Storage.Files.Tests",
        ["Certwright.Storage.Memory"] = "Certwright.Storage.Files.Tests/Memory",
        ["Certwright.Storage.Postgres"] = "Certwright.Storage.Sql.Tests/Shared",
        ["Certwright.Storage.Sqlite"] = "Certwright.Storage.Sql.Tests/Shared",
    };

    // tls-alpn-01 has no kit; Pebble validates its one plugin.
    [Fact]
    public void Every_plugin_has_a_folder_of_tests_that_runs_a_kit() =>
        Assert.All(
            BundledModule
                .All.Except(BundledModule.Of(PluginKind.TlsAlpn01))
                .Select(module => module.Project.Name)
                .Distinct(),
            project =>
                Assert.Contains(Directory.GetFiles(Repo.PathOf($"tests/{FolderOf(project)}"), "*.cs"), file =>
                    KitCall().IsMatch(File.ReadAllText(file))
                )
        );

    private static string FolderOf(string project) =>
        Elsewhere.GetValueOrDefault(project) ?? $"{Path.ChangeExtension(project, "Tests")}/{project.Split('.')[^1]}";

    [GeneratedRegex(@": ProviderTests<|Kit\w*Async\(|Kit\.RunAsync\(|PassEveryCheckAsync\(")]
    private static partial Regex KitCall();
}
