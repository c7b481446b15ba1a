using Certwright.Harness;
using Xunit.Abstractions;

namespace Certwright.EndToEnd.Tests.Cluster;

/// <summary>A CA, one kind of manager and store, and the nodes that use them. Each test has its own, so the CA's counts are exact.</summary>
internal sealed class Fleet : IAsyncDisposable
{
    private static readonly Dictionary<string, PluginHarness> Plugins = new[]
    {
        ("fs", "FileSystem"),
        ("sqlite", "Sqlite"),
        ("postgres", "Postgres"),
    }.ToDictionary(
        each => each.Item1,
        each => new PluginHarness(
            $"plugins/storage/Certwright.Storage.{each.Item2}",
            new() { ConfigDirectory = AppContext.BaseDirectory }
        )
    );

    private readonly List<Node> _nodes = [];
    private readonly List<ServerProcess> _processes = [];
    private readonly ITestOutputHelper _output;
    private string _connectionString;

    private Fleet(string kind, ITestOutputHelper output) => (Kind, _output) = (kind, output);

    /// <summary>fs, sqlite or postgres. Only with the last do nodes share anything.</summary>
    public string Kind { get; }

    public Pebble Pebble { get; private set; }

    public Postgres Postgres { get; private set; }

    private string Folder => Path.GetDirectoryName(_nodes[0].Cli.ConfigFile);

    private object Options =>
        Kind switch
        {
            "fs" => new { basePath = Folder },
            "sqlite" => new { path = Path.Combine(Folder, "certwright.db") },
            _ => new { connectionString = _connectionString },
        };

    public static async Task<Fleet> StartAsync(string kind, ITestOutputHelper output, PebbleOptions options = null)
    {
        var (fleet, pebble) = (new Fleet(kind, output), Pebble.StartAsync(options));
        if (kind == "postgres")
        {
            fleet.Postgres = await Postgres.StartAsync();
            fleet._connectionString = await fleet.Postgres.CreateDatabaseAsync();
        }

        fleet.Pebble = await pebble;
        return fleet;
    }

    public static string[] Names(int count) => [.. Enumerable.Range(0, count).Select(i => $"s{i}.example.com")];

    /// <summary>A node listens where the CA looks, unless it is to stand behind a balancer.</summary>
    public Node AddNode(bool balanced, string leaseDuration = "30s", int concurrency = 32)
    {
        var cli = Cli.WithPebble(Pebble);
        var node = balanced ? new Node(cli, Ports.Next(), Ports.Next()) : new(cli, Pebble.HttpPort, Pebble.TlsPort);
        _nodes.Add(node);
        cli.EditConfig(config =>
        {
            config["listen"] = new JsonObject
            {
                ["http"] = $"127.0.0.1:{node.HttpPort}",
                ["https"] = $"127.0.0.1:{node.TlsPort}",
            };
            var defaults = config["defaults"];

            // With no self-check, each connection that a balancer sees is the CA's or the test's.
            (defaults["leaseDuration"], defaults["concurrency"], defaults["selfCheck"]) = (
                leaseDuration,
                concurrency,
                "off"
            );
            if (Kind != "fs")
            {
                defaults["store"] = Module("store");
                cli.Folder.Write(".greenlockrc", new JsonObject { ["manager"] = Module("manager") }.ToJsonString());
            }
        });
        return node;
    }

    public Node[] AddNodes(int count, string leaseDuration = "30s", int concurrency = 32) =>
        [.. Enumerable.Range(0, count).Select(_ => AddNode(true, leaseDuration, concurrency))];

    /// <summary>Runs the tool in the background, until the test ends at the latest.</summary>
    public async Task<ServerProcess> RunAsync(Node node, params string[] args)
    {
        var process = await node.Cli.StartAsync(null, args);
        lock (_processes)
        {
            _processes.Add(process);
        }

        return process;
    }

    public async Task<ServerProcess> ServeAsync(Node node)
    {
        var serve = await RunAsync(node, "serve");
        await serve.WaitForLogAsync("Listening");
        return serve;
    }

    /// <summary>Waits for processes to end, for as long as the CA hears from them.</summary>
    public async Task WaitWhileBusyAsync(params ServerProcess[] processes)
    {
        using var log = Pebble.Process.OpenLog();
        while (!processes.All(process => process.HasExited))
        {
            var heard = log.Length;
            await Eventually.TrueAsync(() => log.Length > heard || processes.All(process => process.HasExited));
        }
    }

    public Task<string> VisitAsync(Node node, string name) => Node.VisitAsync(node.TlsPort, name, Pebble);

    /// <summary>A handshake waits for an order only so long, which a loaded machine can exceed. The order goes on, and the visitor comes back.</summary>
    public async Task<string> FirstVisitAsync(int port, string name)
    {
        string serial = null;
        await Eventually.TrueAsync(
            async () =>
                await Record.ExceptionAsync(async () => serial = await Node.VisitAsync(port, name, Pebble)) is null,
            $"{name} is served"
        );
        return serial;
    }

    public Database Open() =>
        new(
            new(() => Plugins[Kind].Create<IManager>($"greenlock-manager-{Kind}", Options)),
            new(() => Plugins[Kind].Create<IStore>($"greenlock-store-{Kind}", Options)),
            Pebble.DirectoryUrl
        );

    /// <summary>Runs SQL on PostgreSQL, and gives the first value.</summary>
    public async Task<object> SqlAsync(string sql)
    {
        await using var connection = new Npgsql.NpgsqlConnection($"{_connectionString};GSS Encryption Mode=Disable");
        await connection.OpenAsync();
        await using var command = new Npgsql.NpgsqlCommand(sql, connection);
        return await command.ExecuteScalarAsync();
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var process in _processes)
        {
            // Shown when the test fails.
            _output.WriteLine(
                $"Process {process.Id}:\n{string.Join('\n', process.Log.Split('\n').Where(line => line is not ([] or [' ' or '[' or ']', ..])).TakeLast(20))}"
            );
            await process.DisposeAsync();
        }

        await Pebble.DisposeAsync();
        await (Postgres?.DisposeAsync() ?? default);
        _nodes.ForEach(node => node.Cli.Dispose());
    }

    private JsonNode Module(string role)
    {
        var module = System.Text.Json.JsonSerializer.SerializeToNode(Options);
        module["module"] = $"greenlock-{role}-{Kind}";
        return module;
    }
}
