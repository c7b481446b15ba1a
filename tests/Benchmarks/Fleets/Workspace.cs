using System.Data.Common;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Benchmarks.Fleets;

/// <summary>A config folder, and the installed tool run on it. All settings but addresses are the defaults.</summary>
internal sealed class Workspace(string folder, string database = null)
{
    public int HttpPort { get; set; } = Ports.Next();

    public Tool Tool { get; init; } = Tool.Current;

    public Backend Backend =>
        database is not null ? Backend.Postgres
        : File.Exists(Path.Combine(folder, ".greenlockrc")) ? Backend.SQLite
        : Backend.Files;

    /// <summary>The connection string, on PostgreSQL.</summary>
    public string Database => database;

    /// <summary>Where <c>serve</c> answers the admin API; by default, nowhere.</summary>
    public int? AdminPort { get; set; }

    private string ConfigFile => Path.Combine(folder, "greenlock.d/config.json");

    public static async Task<Workspace> WithSitesAsync(
        string folder,
        Backend backend,
        Pebble ca,
        int sites,
        Tool tool = null
    )
    {
        var workspace = new Workspace(folder) { Tool = tool ?? Tool.Current }.Configure(backend, ca);
        await workspace.ImportAsync(sites);
        return workspace;
    }

    public Workspace Configure(Backend backend, Pebble ca)
    {
        HttpPort = ca.HttpPort;
        return Configure(
            backend,
            ca.DirectoryUrl,
            new() { ["caBundle"] = ca.CaBundlePath, ["dnsResolvers"] = new[] { ca.DnsServer } }
        );
    }

    public Workspace Configure(Backend backend, string directoryUrl, Dictionary<string, object> defaults)
    {
        (defaults["subscriberEmail"], defaults["agreeToTerms"], defaults["directoryUrl"]) = (
            "ops@bench.test",
            true,
            directoryUrl
        );
        Directory.CreateDirectory(Path.Combine(folder, "greenlock.d"));
        if (backend != Backend.Files)
        {
            defaults["store"] = Module("store");
            File.WriteAllText(
                Path.Combine(folder, ".greenlockrc"),
                JsonSerializer.Serialize(new { manager = Module("manager") })
            );
        }

        File.WriteAllText(
            ConfigFile,
            JsonSerializer.Serialize(new { defaults, listen = new { http = $"127.0.0.1:{HttpPort}" } })
        );
        return this;

        object Module(string kind) =>
            backend == Backend.SQLite
                ? new { module = $"greenlock-{kind}-sqlite" }
                : new { module = $"greenlock-{kind}-postgres", connectionString = database };
    }

    public Workspace For(Tool tool) => new(folder, database) { Tool = tool };

    /// <summary>A copy of the folder for another tool, so that the two share no file and no port.</summary>
    public async Task<Workspace> CopyAsync(string target, Tool tool)
    {
        (await Shell.RunAsync("cp", ["-a", folder, target])).EnsureSuccess();
        return new(target) { Tool = tool };
    }

    public async Task<string> RunAsync(params string[] args) =>
        (await Shell.RunAsync(Tool.Command, args, cwd: folder)).EnsureSuccess().Output;

    public Task<ServerProcess> StartAsync(params string[] args) =>
        ServerProcess.StartAsync(Tool.Command, args, cwd: folder);

    /// <summary>
    /// Runs a command with --json, checks that <paramref name="sites"/> rows have that <paramref name="field"/> value,
    /// and gives its seconds.
    /// </summary>
    public async Task<double> TimeAsync(string[] command, string field, string value, int sites)
    {
        var output = "";
        var seconds = await Timing.SecondsAsync(async () => output = await RunAsync([.. command, "--json"]));
        Timing.Require(output.AsSpan().Count($"\"{field}\": \"{value}\""), sites, $"sites with the {field} {value}");
        return seconds;
    }

    /// <summary>The most memory that a command takes, in megabytes.</summary>
    public Task<double> PeakMegabytesAsync(params string[] args) =>
        Piped.PeakMegabytesAsync(Tool.Command, args, folder);

    /// <summary>Runs statements in the database's own client, and gives what that prints.</summary>
    public Task<string> SqlAsync(params IEnumerable<string> statements)
    {
        if (database is null)
        {
            string[] open = ["-bail", "-cmd", ".timeout 30000", Path.Combine(folder, "greenlock.d/certwright.db")];
            return Piped.FeedAsync("sqlite3", open, statements);
        }

        var parts = new DbConnectionStringBuilder { ConnectionString = database };
        var url = $"postgresql://{parts["Username"]}@{parts["Host"]}:{parts["Port"]}/{parts["Database"]}";
        return Piped.FeedAsync("psql", ["-XqAt", "-v", "ON_ERROR_STOP=1", url], statements);
    }

    public async Task<long> CountAsync(string query) => long.Parse(await SqlAsync(query), null);

    public async Task<double> ImportAsync(int sites)
    {
        var list = Path.Combine(folder, "sites.csv");
        await File.WriteAllLinesAsync(
            list,
            Enumerable
                .Range(0, sites)
                .Select(index => $"{Leaves.Name(index)},{Seeder.TenantOf(index)}")
                .Prepend("subject,tenant")
        );
        return await TimeAsync(["import", "sites", list], "outcome", "added", sites);
    }

    public async Task<TlsServer> ServeAsync()
    {
        var port = Ports.Next();
        await ListenAsync(port);
        return await TlsServer.StartAsync(port, Tool.Command, ["serve"], cwd: folder);
    }

    public async Task ListenAsync(int httpsPort)
    {
        var config = JsonNode.Parse(await File.ReadAllTextAsync(ConfigFile));
        config["listen"] = new JsonObject { ["http"] = $"127.0.0.1:{HttpPort}", ["https"] = $"127.0.0.1:{httpsPort}" };
        if (AdminPort is { } adminPort)
        {
            config["listen"]["admin"] = $"127.0.0.1:{adminPort}";
        }

        await File.WriteAllTextAsync(ConfigFile, config.ToJsonString());
    }

    /// <summary>An engine in this process, with the installed tool's plugins.</summary>
    public CertwrightEngine Open(HttpMessageHandler ca = null, IServiceProvider services = null) =>
        new(
            new()
            {
                WorkingDirectory = folder,
                HttpHandler = ca,
                UseReferencedPlugins = false,
                BundledPluginsDirectory = Directory
                    .EnumerateDirectories(
                        Tool.Current.Folder,
                        "bundled",
                        new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = 0 }
                    )
                    .First(),
            },
            services
        );
}
