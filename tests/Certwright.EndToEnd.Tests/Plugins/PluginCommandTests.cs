using System.IO.Compression;

namespace Certwright.EndToEnd.Tests.Plugins;

public sealed class PluginCommandTests : IDisposable
{
    private const string Sqlite = "Certwright.Storage.Sqlite";
    private const string Webroot = "Certwright.Http.Webroot";
    private readonly Cli _cli = Cli.WithLocalCa("a.localhost");

    // With no feed configured, dependencies can come only from --source and from the cache that the build filled.
    public PluginCommandTests() =>
        _cli.Folder.Write("NuGet.Config", "<configuration><packageSources><clear /></packageSources></configuration>");

    private string Installed => _cli.Folder["greenlock.d/plugins"];

    public void Dispose() => _cli.Dispose();

    [Fact]
    public async Task A_package_brings_its_managed_native_and_platform_files_works_and_is_removed()
    {
        var libraries = JsonNode
            .Parse(File.ReadAllText(Bundled(Sqlite, ".deps.json")))["libraries"]
            .AsObject()
            .Select(library => library.Key.Split('/'));
        var needs = libraries
            .Where(library => library[0] is "Dapper" or "Microsoft.Data.Sqlite" or "Certwright.Abstractions")
            .Select(library => (library[0], library[1]));
        Pack(
            "Contoso.Extra",
            "1.0.0",
            [],
            ("lib/net8.0/Extra.dll", "portable"),
            ("runtimes/unix/lib/net8.0/Extra.dll", "unix"),
            ("runtimes/win/lib/net8.0/Extra.dll", "windows")
        );
        Pack("Contoso.Store", "1.0.0", [], ("lib/net10.0/old.dll", "old"));
        Pack(
            "Contoso.Store",
            "1.1.0",
            [.. needs, ("Contoso.Extra", "0.9.0")],
            ($"lib/net10.0/{Sqlite}.dll", Bundled(Sqlite, ".dll"))
        );

        await _cli.JsonAsync("plugin", "add", "contoso.store", "--source", "feed");

        var folder = Assert.Single(Directory.GetFileSystemEntries(Installed));
        var files = Directory.GetFiles(folder).Select(Path.GetFileName).ToList();
        Assert.Contains("Dapper.dll", files);
        Assert.Contains(files, file => file.StartsWith("libe_sqlite3.", StringComparison.Ordinal));
        Assert.DoesNotContain(files, file => file.Contains("Abstractions", StringComparison.Ordinal));
        Assert.Equal("unix", File.ReadAllText($"{folder}/Extra.dll"));
        var listed = (await _cli.JsonAsync("plugin", "list", "store-sqlite"))[0];
        Assert.Equal(("installed", "path"), ((string)listed["source"], (string)listed["options"][0]["name"]));
        _cli.SetDefault("store", new { module = "greenlock-store-sqlite" });
        Assert.Equal(["pending"], (await _cli.JsonAsync("list")).Column("status"));

        await _cli.JsonAsync("plugin", "remove", "greenlock-store-sqlite");
        Assert.Empty(Directory.GetFileSystemEntries(Installed));
    }

    [Theory]
    [InlineData("escape", "leads out")]
    [InlineData("dependency", "Contoso.Missing")]
    [InlineData("library", "holds no Certwright plugin")]
    [InlineData("zip", "not a usable NuGet package")]
    public async Task A_failed_add_says_why_and_leaves_nothing(string fault, string cause)
    {
        var plugin = ($"lib/net10.0/{Webroot}.dll", Bundled(Webroot, ".dll"));
        var package = fault switch
        {
            "escape" => Pack("Contoso.Http", "1.0.0", [], plugin, ("lib/net10.0/../../out.dll", "x")),
            "dependency" => Pack("Contoso.Http", "1.0.0", [("Contoso.Missing", "1.0.0")], plugin),
            "library" => Pack("Contoso.Http", "1.0.0", [], ("lib/net10.0/Plain.dll", "x")),
            _ => _cli.Folder.Write("cut.nupkg", "PK"),
        };
        var before = Everything();

        var error = await _cli.JsonAsync(1, "plugin", "add", package);

        Assert.Contains(cause, (string)error["error"]);
        Assert.Equal(before, Everything());
    }

    [Fact]
    public async Task A_folder_is_added_and_replaced_and_a_second_package_with_its_module_is_refused()
    {
        var folder = Path.GetDirectoryName(Bundled(Webroot, ".dll"));
        await _cli.JsonAsync("plugin", "add", folder);
        var stale = _cli.Folder.Write($"greenlock.d/plugins/{Webroot}/stale.txt", "");

        await _cli.JsonAsync("plugin", "add", folder);
        var clash = await _cli.JsonAsync(
            1,
            "plugin",
            "add",
            Pack("Contoso.Http", "1.0.0", [], ($"lib/net10.0/{Webroot}.dll", Bundled(Webroot, ".dll")))
        );
        await _cli.JsonAsync(2, "plugin", "remove", "..");

        Assert.False(File.Exists(stale));
        Assert.Contains("installed already", (string)clash["error"]);
        Assert.Equal([Path.Combine(Installed, Webroot)], Directory.GetFileSystemEntries(Installed));
    }

    [Fact]
    public async Task A_manager_is_tested_away_from_the_live_config()
    {
        var (before, config) = (Everything(), File.ReadAllText(_cli.ConfigFile));

        var report = Assert.Single((await _cli.JsonAsync("plugin", "test", "@greenlock/manager")).AsArray());

        Assert.Contains("passed", report["checks"].Column("outcome"));
        Assert.Equal(before, Everything());
        Assert.Equal(config, File.ReadAllText(_cli.ConfigFile));
    }

    [Fact]
    public async Task The_http_kit_passes_a_webroot_that_nginx_serves_and_fails_one_that_cannot_be_written()
    {
        await using var nginx = await Nginx.StartAsync(
            $"root {Directory.CreateDirectory(_cli.Folder["www"]).FullName};"
        );

        var good = await _cli.JsonAsync(
            "plugin",
            "test",
            Bundled(Webroot, ".dll"),
            "--options",
            """{"documentRoot":"www"}""",
            "--base-url",
            $"http://127.0.0.1:{nginx.Port}"
        );
        var bad = await _cli.JsonAsync(
            1,
            "plugin",
            "test",
            "acme-http-01-webroot",
            "--options",
            """{"documentRoot":"NuGet.Config"}"""
        );

        Assert.True((bool)good[0]["passed"]);
        Assert.Contains("failed", bad[0]["checks"].Column("outcome"));
    }

    private static string Bundled(string name, string extension) =>
        Path.Combine(Path.GetDirectoryName(Cli.Assembly), "bundled", name, name + extension);

    private string[] Everything() =>
        [.. Directory.GetFileSystemEntries(_cli.Folder.Path, "*", SearchOption.AllDirectories).Order()];

    /// <summary>Writes a package to the folder <c>feed</c>. An entry's content is a file's full path, or text.</summary>
    private string Pack(
        string id,
        string version,
        (string Id, string Version)[] needs,
        params (string Name, string Content)[] entries
    )
    {
        var path = Path.Combine(Directory.CreateDirectory(_cli.Folder["feed"]).FullName, $"{id}.{version}.nupkg");
        var nuspec = $"""
            <package><metadata><id>{id}</id><version>{version}</version><authors>Contoso</authors><description>A test.</description><dependencies>
            <group targetFramework="net8.0">{string.Concat(
                needs.Select(need => $"<dependency id='{need.Id}' version='{need.Version}' />")
            )}</group>
            </dependencies></metadata></package>
            """;
        using var zip = ZipFile.Open(path, ZipArchiveMode.Create);
        foreach (var (name, content) in entries.Append(($"{id}.nuspec", nuspec)))
        {
            using var entry = zip.CreateEntry(name).Open();
            entry.Write(
                Path.IsPathRooted(content) ? File.ReadAllBytes(content) : System.Text.Encoding.UTF8.GetBytes(content)
            );
        }

        return path;
    }
}
