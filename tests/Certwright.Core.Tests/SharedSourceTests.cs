using System.Xml.Linq;

namespace Certwright.Core.Tests;

/// <summary>Source that several projects compile in lies in the Shared folder nearest to all of them.</summary>
public sealed class SharedSourceTests
{
    private static readonly string[] Shipped = ["src", "plugins", "testkits"];

    private static readonly List<string> Projects = [.. Shipped.SelectMany(top => Files(top, "*.csproj"))];

    // The projects that compile each file from outside their own folder.
    private static readonly ILookup<string, string> Users = Projects
        .SelectMany(project => LinkedFiles(project).Select(file => (file, project)))
        .ToLookup(link => link.file, link => link.project);

    [Fact]
    public void No_project_compiles_a_file_of_another()
    {
        Assert.Contains("src/Certwright.Core/Certwright.Core.csproj", Users["src/Shared/TextFile.cs"]);
        Assert.DoesNotContain(Users.Select(users => users.Key), IsInProject);
    }

    [Fact]
    public void A_file_outside_the_projects_lies_in_the_Shared_folder_nearest_to_its_users()
    {
        var shared = Shipped.SelectMany(top => Files(top, "*.cs")).Where(file => !IsInProject(file)).ToList();

        Assert.NotEmpty(shared);
        Assert.All(shared, file =>
        {
            Assert.True(Users.Contains(file), $"No project compiles {file}.");
            Assert.StartsWith(HomeFor(Users[file]), file, StringComparison.Ordinal);
        });
    }

    private static string HomeFor(IEnumerable<string> projects)
    {
        var layers = projects.Select(project => FolderOf(FolderOf(project))).Distinct().ToList();
        if (!layers.All(layer => layer.StartsWith("plugins/", StringComparison.Ordinal)))
        {
            return "src/Shared/";
        }
        return layers is [var only] ? $"{only}/Shared/" : "plugins/Shared/";
    }

    private static bool IsInProject(string file) =>
        Projects.Any(project => file.StartsWith(FolderOf(project) + "/", StringComparison.Ordinal));

    private static IEnumerable<string> LinkedFiles(string project)
    {
        var imports = Paths(project, "Import", "Project");
        return imports
            .Prepend(project)
            .SelectMany(file => Paths(file, "Compile", "Include"))
            .SelectMany(Expand)
            .Where(file => !file.StartsWith(FolderOf(project) + "/", StringComparison.Ordinal));
    }

    private static IEnumerable<string> Paths(string file, string element, string attribute) =>
        XDocument
            .Load(Repo.PathOf(file))
            .Descendants(element)
            .SelectMany(item => ((string)item.Attribute(attribute))?.Split(';') ?? [])
            .Select(path => path.Replace("$(RepoRoot)", Repo.Root + "/").Replace("$(MSBuildThisFileDirectory)", ""))
            .Select(path => Relative(Path.GetFullPath(path, Repo.PathOf(FolderOf(file)))));

    private static IEnumerable<string> Expand(string pattern)
    {
        if (!pattern.Contains('*'))
        {
            return [pattern];
        }
        var folder = FolderOf(pattern[..pattern.IndexOf('*')]);
        return Files(folder, Path.GetFileName(pattern))
            .Where(file => pattern.Contains("**") || FolderOf(file) == folder);
    }

    private static IEnumerable<string> Files(string folder, string pattern) =>
        Directory
            .EnumerateFiles(Repo.PathOf(folder), pattern, SearchOption.AllDirectories)
            .Select(Relative)
            .Where(file => !file.Split('/').Any(part => part is "bin" or "obj"));

    private static string Relative(string path) => Path.GetRelativePath(Repo.Root, path).Replace('\\', '/');

    private static string FolderOf(string path) => path[..path.LastIndexOf('/')];
}
