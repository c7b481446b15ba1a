using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Certwright.Core.Tests;

/// <summary>Holds the engine to the floors that docs/architecture.md draws.</summary>
public sealed partial class FloorTests
{
    private const string Root = "";
    private static readonly string Core = Repo.PathOf("src/Certwright.Core");

    // A folder uses only those on earlier lines.
    private static readonly string[][] Floors =
    [
        ["Model"],
        ["Configuration"],
        ["Plugins", "Events"],
        ["Storage"],
        ["Sites", "Certificates", "Pacing", "Dns"],
        ["Accounts"],
        ["Challenges"],
        ["Readiness"],
        ["Issuance"],
        ["Renewal", "Serving", "Onboarding", "Delivery", "Telemetry"],
        ["Import", "Migration", "Diagnostics", "AccountAdmin", "Sealing", "Tokens"],
        ["Tenants"],
        ["Hosting"],
        ["Composition"],
        [Root],
    ];

    [Fact]
    public void Every_folder_has_a_floor() =>
        Assert.Equal(Floors.SelectMany(floor => floor).Order(), Sources(Core).Select(FolderOf).Distinct().Order());

    [Fact]
    public void A_folder_uses_only_folders_on_lower_floors()
    {
        var uses = UsesBetweenFolders().Distinct().ToList();

        Assert.Contains(("Issuance", "Storage", "StoreProvider"), uses);
        var upwards = uses.Where(use => FloorOf(use.To) >= FloorOf(use.From)).ToList();
        Assert.True(
            upwards.Count == 0,
            string.Join('\n', upwards.Select(use => $"{use.From} uses {use.To}/{use.Type}"))
        );
    }

    [Theory]
    [InlineData("Certwright")]
    [InlineData("Certwright.AspNetCore")]
    [InlineData("Certwright.Gateway")]
    [InlineData("Certwright.Cli")]
    public void The_packages_above_reach_the_engine_only_through_its_interfaces(string project)
    {
        var named = Sources(Repo.PathOf($"src/{project}"))
            .SelectMany(file => TypeNamesIn(File.ReadAllText(file)))
            .ToHashSet();
        var container = File.ReadAllText(Path.Combine(Core, "Composition", "EngineContainer.cs"));
        var parts = Registration().Matches(container).Select(match => match.Groups["part"].Value).ToList();

        Assert.Contains("StoreProvider", parts);
        Assert.Contains(nameof(CertwrightEngine), named);

        // References also has static helpers for the syntax of the config.
        Assert.Empty(named.Intersect([.. parts, "Part<>", "Factory<>"]).Except(["References"]));
    }

    [Fact]
    public void Only_the_composition_and_the_plugins_see_a_container()
    {
        var users = Sources(Core).Where(file => TypeNamesIn(File.ReadAllText(file)).Contains(nameof(IServiceProvider)));

        Assert.All(users.Where(file => Path.GetFileName(file) != "Factory.cs").Select(FolderOf), folder =>
            Assert.Contains(folder, new[] { Root, "Composition", "Plugins", "Configuration" })
        );
    }

    private static int FloorOf(string folder) => Array.FindIndex(Floors, floor => floor.Contains(folder));

    private static string FolderOf(string file) =>
        Path.GetRelativePath(Core, file).Split(Path.DirectorySeparatorChar) is [var folder, _, ..] ? folder : Root;

    private static IEnumerable<string> Sources(string folder) =>
        Directory
            .EnumerateFiles(folder, "*.cs", SearchOption.AllDirectories)
            .Where(file =>
                Path.GetRelativePath(folder, file).Split(Path.DirectorySeparatorChar)[0] is not ("bin" or "obj")
            );

    private static IEnumerable<string> TypeNamesIn(string source) =>
        CSharpSyntaxTree
            .ParseText(source)
            .GetRoot()
            .DescendantNodes()
            .OfType<SimpleNameSyntax>()
            .Where(name => name is GenericNameSyntax || !IsMemberName(name))
            .Select(name => name is GenericNameSyntax ? $"{name.Identifier.Text}<>" : name.Identifier.Text);

    /// <summary>
    /// Binds only the names that the engine declares as types, which is quick and finds every circle.
    /// </summary>
    private static IEnumerable<(string From, string To, string Type)> UsesBetweenFolders()
    {
        var trees = Sources(Core)
            .Select(file => CSharpSyntaxTree.ParseText(File.ReadAllText(file), path: file))
            .ToList();
        var compilation = CSharpCompilation.Create("Core", trees);
        var declared = trees
            .SelectMany(tree => tree.GetRoot().DescendantNodes().OfType<BaseTypeDeclarationSyntax>())
            .Select(type => type.Identifier.Text)
            .ToHashSet();
        foreach (var tree in trees)
        {
            var model = compilation.GetSemanticModel(tree);
            var names = tree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>();
            foreach (var name in names.Where(name => declared.Contains(name.Identifier.Text) && !IsMemberName(name)))
            {
                var visible = model.LookupSymbols(name.SpanStart, name: name.Identifier.Text);
                if (
                    visible is [INamedTypeSymbol type]
                    && FolderOf(type.Locations[0].SourceTree.FilePath) is var to
                    && to != FolderOf(tree.FilePath)
                )
                {
                    yield return (FolderOf(tree.FilePath), to, type.Name);
                }
            }
        }
    }

    private static bool IsMemberName(SimpleNameSyntax name) =>
        name.Parent switch
        {
            MemberAccessExpressionSyntax access => access.Name == name,
            AssignmentExpressionSyntax assignment => assignment.Left == name,
            MemberBindingExpressionSyntax or NameColonSyntax or NameEqualsSyntax => true,
            _ => false,
        };

    [GeneratedRegex(@"AddSingleton<(\w+, )?(?<part>\w+)>\(\)|AddWithInterface<(?<part>\w+),")]
    private static partial Regex Registration();
}
