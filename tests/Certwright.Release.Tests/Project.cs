using System.Xml.Linq;

namespace Certwright.Release.Tests;

/// <summary>A project of the product, as its file describes it.</summary>
internal sealed record Project(string Folder)
{
    public static IReadOnlyList<Project> All { get; } =
    [
        .. new[] { "src", "plugins", "testkits" }
            .SelectMany(top => Directory.EnumerateFiles(Repo.PathOf(top), "*.csproj", SearchOption.AllDirectories))
            .Select(file => Path.GetRelativePath(Repo.Root, Path.GetDirectoryName(file)))
            .Where(folder => !folder.Split('/').Contains("obj"))
            .Order(StringComparer.Ordinal)
            .Select(folder => new Project(folder)),
    ];

    public string Name => Path.GetFileName(Folder);

    public bool IsPackable => Property("IsPackable") != "false";

    public string Property(string name) =>
        XDocument.Load(Repo.PathOf($"{Folder}/{Name}.csproj")).Descendants(name).SingleOrDefault()?.Value;
}
