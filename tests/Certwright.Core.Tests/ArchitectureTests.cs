using System.Xml.Linq;
using Certwright.Configuration;

namespace Certwright.Core.Tests;

public sealed class ArchitectureTests
{
    // A project may reference only those to its right.
    private static readonly string[] Layers =
    [
        "Certwright.Cli",
        "Certwright.Gateway",
        "Certwright.AspNetCore",
        "Certwright",
        "Certwright.Core",
    ];
    private static readonly string[] ForPlugins = ["Certwright.PluginSdk", "Certwright.Abstractions"];

    [Theory]
    [InlineData("src/Certwright.Abstractions")]
    [InlineData("src/Certwright.Acme")]
    [InlineData("src/Certwright.PluginSdk", "Certwright.Abstractions")]
    [InlineData("src/Certwright.LocalCa", "Certwright.Abstractions")]
    [InlineData("src/Certwright.Core", "Certwright.Abstractions", "Certwright.Acme")]
    [InlineData("plugins", "Certwright.Abstractions", "Certwright.PluginSdk")]
    public void The_lower_projects_reference_exactly_these(string folder, params string[] references) =>
        Assert.Equal(references, References(folder).Order(StringComparer.Ordinal));

    [Fact]
    public void The_upper_projects_point_one_way()
    {
        var present = Layers.Index().Where(layer => Directory.Exists(Repo.PathOf($"src/{layer.Item}"))).ToList();

        Assert.All(present, layer =>
            Assert.Empty(References($"src/{layer.Item}").Intersect(Layers[..(layer.Index + 1)]))
        );
        Assert.Contains("Certwright.Core", References("src/Certwright"));
    }

    [Fact]
    public void A_host_needs_no_ASP_NET_Core() =>
        Assert.DoesNotContain(
            new[] { "Certwright", "Certwright.Core", "Certwright.Http.Standalone" }.SelectMany(name =>
                System.Reflection.Assembly.Load(name).GetReferencedAssemblies()
            ),
            reference => reference.Name.StartsWith("Microsoft.AspNetCore", StringComparison.Ordinal)
        );

    [Fact]
    public void No_plugin_sees_internals_that_an_outsiders_would_not()
    {
        var plugins = Files("plugins", "*.csproj").Select(Path.GetFileNameWithoutExtension).ToList();
        var friends = Items("src", "InternalsVisibleTo").ToList();

        Assert.Contains("Certwright.Storage.FileSystem", plugins);
        Assert.Contains("Certwright.Core", friends);
        Assert.Empty(friends.Intersect([.. plugins, .. ForPlugins]));
        Assert.DoesNotContain(Files("src", "*.cs"), file =>
            File.ReadAllText(file).Contains("InternalsVisibleTo", StringComparison.Ordinal)
        );
    }

    private static IEnumerable<string> References(string folder) =>
        Items(folder, "ProjectReference").Select(Path.GetFileNameWithoutExtension).Distinct();

    private static IEnumerable<string> Items(string folder, string kind) =>
        Files(folder, "*.csproj")
            .Concat(Files(folder, "*.props"))
            .SelectMany(file => XDocument.Load(file).Descendants(kind))
            .SelectMany(item => ((string)item.Attribute("Include"))?.Split(';') ?? []);

    private static IEnumerable<string> Files(string folder, string pattern) =>
        Directory
            .EnumerateFiles(Repo.PathOf(folder), pattern, SearchOption.AllDirectories)
            .Where(file =>
                !Path.GetRelativePath(Repo.Root, file)
                    .Split(Path.DirectorySeparatorChar)
                    .Any(part => part is "bin" or "obj")
            );
}
