using System.Xml.Linq;

namespace Certwright.Compatibility.Tests;

/// <summary>Code that was written or compiled against a release's packages works with today's.</summary>
public sealed class PackageTests
{
    private const string Shipped = "PublicAPI.Shipped.txt";

    // By name, so that a project may move.
    private static readonly Dictionary<string, string> CurrentPackages = new[] { "src", "plugins", "testkits" }
        .SelectMany(top => Directory.EnumerateFiles(Repo.PathOf(top), "*.csproj", SearchOption.AllDirectories))
        .Where(project => !project.Contains("/obj/") && IsPackable(File.ReadAllText(project)))
        .ToDictionary(Path.GetFileNameWithoutExtension, Path.GetDirectoryName);

    public static TheoryData<string> Versions => Release.Versions;

    [ReleaseTheory, MemberData(nameof(Versions))]
    public async Task Every_released_package_is_still_packed(string version) =>
        Promises.AssertKept((await PackagesOfAsync(Release.Of(version))).Keys, CurrentPackages.Keys);

    [ReleaseTheory, MemberData(nameof(Versions))]
    public async Task No_package_breaks_compiled_code_or_renames_a_parameter(string version)
    {
        var release = Release.Of(version);
        var assemblies = await release.AssembliesAsync();
        using var folder = new TempFolder();
        var released = Directory.CreateDirectory(folder["released"]).FullName;
        var current = Directory.CreateDirectory(folder["current"]).FullName;
        foreach (var name in (await LibrariesOfAsync(release)).Keys)
        {
            File.Copy($"{assemblies}/{name}.dll", $"{released}/{name}.dll");
        }

        // New packages too, since a released type may be forwarded to one.
        foreach (var (name, project) in CurrentPackages.Where(package => File.Exists($"{package.Value}/{Shipped}")))
        {
            File.Copy(Repo.AssemblyOf(project), $"{current}/{name}.dll");
        }

        string[] compare = ["apicompat", "-l", released, "-r", current, "--enable-rule-cannot-change-parameter-name"];
        var result = await Shell.RunAsync("dotnet", compare, cwd: Repo.Root);

        Assert.True(result.ExitCode == 0, result.Output + result.Error);
    }

    // The analyzer holds these files to the code. They show what ApiCompat does not compare: default values,
    // constants and nullability.
    [ReleaseTheory, MemberData(nameof(Versions))]
    public async Task Every_released_line_of_the_public_API_is_still_declared(string version)
    {
        var release = Release.Of(version);
        var released = new List<string>();
        foreach (var (name, folder) in await LibrariesOfAsync(release))
        {
            released.AddRange(Lines(name, await release.ReadAsync($"{folder}/{Shipped}")));
            released.AddRange(Lines(name, await release.ReadAsync($"{folder}/PublicAPI.Unshipped.txt")));
        }

        Promises.AssertKept(released, CurrentApi());
    }

    [Fact]
    public void No_line_of_the_public_API_is_marked_as_removed() =>
        Assert.DoesNotContain(CurrentApi(), line => line.Contains("*REMOVED*"));

    private static IEnumerable<string> CurrentApi() =>
        from package in CurrentPackages
        from file in Directory.GetFiles(package.Value, "PublicAPI.*.txt")
        from line in Lines(package.Key, File.ReadAllText(file))
        select line;

    private static IEnumerable<string> Lines(string package, string text) =>
        text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(line => $"{package}: {line}");

    private static bool IsPackable(string project) =>
        XDocument.Parse(project).Descendants("IsPackable").All(property => property.Value != "false");

    /// <summary>Each package's name and folder.</summary>
    private static async Task<Dictionary<string, string>> PackagesOfAsync(Release release)
    {
        var packages = new Dictionary<string, string>();
        foreach (var path in await release.ListFilesAsync())
        {
            var isProject =
                path.Split('/')[0] is "src" or "plugins" or "testkits" && Path.GetExtension(path) == ".csproj";
            if (isProject && IsPackable(await release.ReadAsync(path)))
            {
                packages[Path.GetFileNameWithoutExtension(path)] = Path.GetDirectoryName(path);
            }
        }

        return packages;
    }

    /// <summary>The packages that code can be compiled against, which leaves out the tool and the templates.</summary>
    private static async Task<Dictionary<string, string>> LibrariesOfAsync(Release release)
    {
        var (files, packages) = (await release.ListFilesAsync(), await PackagesOfAsync(release));
        return packages.Where(package => files.Contains($"{package.Value}/{Shipped}")).ToDictionary();
    }
}
