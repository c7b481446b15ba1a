using System.Reflection;
using System.Runtime.InteropServices;
using System.Xml.Linq;

namespace Certwright.Release.Tests.Packages;

/// <summary>
/// A stranger's machine, in a folder outside the checkout. Certwright's packages come only from <see cref="Feed"/>, and go to a cache of its own.
/// Others' packages come from links into the real cache, so nothing is downloaded.
/// </summary>
public sealed class Machine : IDisposable
{
    private readonly Dictionary<string, string> _environment;

    public Machine()
    {
        var others = Directory.CreateDirectory(Folder["others"]).FullName;
        var cache = typeof(Machine)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(data => data.Key == "NuGetPackageRoot")
            .Value;
        foreach (
            var package in new DirectoryInfo(cache)
                .EnumerateDirectories()
                .Where(package => !package.Name.StartsWith("certwright", StringComparison.Ordinal))
        )
        {
            Directory.CreateSymbolicLink(Path.Combine(others, package.Name), package.FullName);
        }

        Directory.CreateDirectory(Feed);
        new XElement(
            "configuration",
            Sources("packageSources", Feed, others),
            Sources("fallbackPackageFolders", others)
        ).Save(Folder["nuget.config"]);
        File.Copy(Repo.PathOf("global.json"), Folder["global.json"]);
        _environment = new(Quiet)
        {
            ["NUGET_PACKAGES"] = Folder["cache"],
            ["DOTNET_CLI_HOME"] = Directory.CreateDirectory(Folder["home"]).FullName,
            ["DOTNET_ROOT"] = Path.GetFullPath("../../..", RuntimeEnvironment.GetRuntimeDirectory()),
            ["RunAnalyzers"] = "false",
        };
    }

    /// <summary>Keeps dotnet off the network, from leaving build nodes behind, and from optimizing code that runs for seconds.</summary>
    public static IReadOnlyDictionary<string, string> Quiet { get; } =
        new Dictionary<string, string>
        {
            ["DOTNET_CLI_TELEMETRY_OPTOUT"] = "1",
            ["DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE"] = "1",
            ["DOTNET_SKIP_WORKLOAD_INTEGRITY_CHECK"] = "1",
            ["DOTNET_GENERATE_ASPNET_CERTIFICATE"] = "false",
            ["DOTNET_ADD_GLOBAL_TOOLS_TO_PATH"] = "false",
            ["DOTNET_NOLOGO"] = "1",
            ["DOTNET_CLI_UI_LANGUAGE"] = "en",
            ["DOTNET_CLI_USE_MSBUILD_SERVER"] = "0",
            ["DOTNET_TieredPGO"] = "0",
            ["DOTNET_TC_CallCountThreshold"] = "2000",
            ["MSBUILDDISABLENODEREUSE"] = "1",
            ["NUGET_CERT_REVOCATION_MODE"] = "offline",
        };

    public TempFolder Folder { get; } = new();

    public string Feed => Folder["feed"];

    public string Tool => Folder["tools/certwright"];

    public void SetVariable(string name, string value) => _environment[name] = value;

    /// <summary>Runs a program in <paramref name="folder"/>, which is made if need be, and gives its output. It must succeed.</summary>
    public async Task<string> RunAsync(string folder, string program, params string[] args) =>
        (await Shell.RunAsync(program, args, _environment, Directory.CreateDirectory(Folder[folder]).FullName))
            .EnsureSuccess()
            .Output;

    /// <summary>Starts a program in <paramref name="folder"/>, and leaves it running.</summary>
    public Task<ServerProcess> StartAsync(string folder, string program, params string[] args) =>
        ServerProcess.StartAsync(program, args, _environment, Folder[folder]);

    public Task InstallToolAsync() =>
        RunAsync(".", "dotnet", "tool", "install", "Certwright.Cli", "--tool-path", Folder["tools"]);

    /// <summary>Each site's outcome of the installed tool's <c>renew</c>.</summary>
    public async Task<string[]> RenewAsync(string folder, params string[] args) =>
        Column(await RunAsync(folder, Tool, ["renew", "--json", .. args]), "outcome");

    public static string[] Column(string jsonRows, string name) =>
        [.. JsonNode.Parse(jsonRows).AsArray().Select(row => (string)row[name])];

    public void Dispose() => Folder.Dispose();

    private static XElement Sources(string section, params string[] folders) =>
        new(
            section,
            new XElement("clear"),
            folders.Select(folder => new XElement(
                "add",
                new XAttribute("key", Path.GetFileName(folder)),
                new XAttribute("value", folder)
            ))
        );
}
