using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Certwright.Lab;

/// <summary>An authoritative PowerDNS on SQLite, with its HTTP API. It caches nothing, and notifies nobody.</summary>
public sealed class PowerDns : IAsyncDisposable
{
    private const string Schema = "/usr/share/pdns-backend-sqlite3/schema/schema.sqlite3.sql";

    private readonly TempFolder _folder = new();
    private readonly HttpClient _http = new(new LoopbackOnlyHandler());
    private readonly int _apiPort = Ports.Next();
    private ServerProcess _process;

    private PowerDns() { }

    public int Port { get; } = Ports.Next();

    /// <summary>Where it answers DNS, as host:port.</summary>
    public string Server => $"127.0.0.1:{Port}";

    /// <summary>The root of its web server.</summary>
    public string Url => $"http://127.0.0.1:{_apiPort}";

    public string ApiKey { get; } = RandomNumberGenerator.GetHexString(32, lowercase: true);

    public string Log => _process.Log;

    /// <summary>Starts it with these native zones.</summary>
    public static async Task<PowerDns> StartAsync(params string[] zones)
    {
        var server = new PowerDns();
        var database = server._folder["pdns.sqlite3"];
        (await Shell.RunAsync("sqlite3", [database], stdin: await File.ReadAllTextAsync(Schema))).EnsureSuccess();
        server._process = await ServerProcess.StartAsync(
            "pdns_server",
            server.Arguments(database),
            port: server._apiPort
        );
        await server._process.WaitForLogAsync("operating unthreaded");
        server._http.DefaultRequestHeaders.Add("X-API-Key", server.ApiKey);
        foreach (var zone in zones)
        {
            await server.AddZoneAsync(zone, "Native");
        }

        return server;
    }

    /// <summary>Adds a zone of the kind Native, Master or Slave, whose name server <c>ns</c> is at 127.0.0.1.</summary>
    public async Task AddZoneAsync(string zone, string kind)
    {
        await CallAsync(
            HttpMethod.Post,
            "zones",
            new
            {
                name = $"{zone}.",
                kind = "Native",
                nameservers = new[] { $"ns.{zone}." },
            }
        );
        await ReplaceAsync(zone, $"ns.{zone}", "A", "127.0.0.1");

        // A secondary can be given its records only while it is not one.
        await CallAsync(HttpMethod.Put, $"zones/{zone}.", new { kind });
    }

    /// <summary>Sets a name's records of one type, in zone file syntax, with a time to live of 300.</summary>
    public Task ReplaceAsync(string zone, string name, string type, params string[] contents)
    {
        var records = contents.Select(content => new { content, disabled = false });
        return PatchAsync(
            zone,
            new
            {
                name = $"{name}.",
                type,
                ttl = 300,
                changetype = "REPLACE",
                records,
            }
        );
    }

    /// <summary>Sends one record set as the API takes it.</summary>
    public Task PatchAsync(string zone, object set) =>
        CallAsync(HttpMethod.Patch, $"zones/{zone}.", new { rrsets = new[] { set } });

    /// <summary>Every record and comment of the zone but its SOA, whose serial moves, as sorted lines.</summary>
    public async Task<string[]> DumpAsync(string zone)
    {
        var sets = JsonNode.Parse(await CallAsync(HttpMethod.Get, $"zones/{zone}.", null))["rrsets"].AsArray();
        var lines =
            from set in sets
            where (string)set["type"] != "SOA"
            from item in set["records"].AsArray().Concat(set["comments"].AsArray())
            select $"{set["name"]} {set["ttl"]} {set["type"]} {item.ToJsonString()}";
        return [.. lines.Order(StringComparer.Ordinal)];
    }

    public async ValueTask DisposeAsync()
    {
        _http.Dispose();
        await _process.DisposeAsync();
        _folder.Dispose();
    }

    private string[] Arguments(string database) =>
        [
            "--no-config",
            $"--socket-dir={_folder.Path}",
            "--launch=gsqlite3",
            $"--gsqlite3-database={database}",
            "--gsqlite3-pragma-synchronous=0",
            "--local-address=127.0.0.1",
            $"--local-port={Port}",
            "--api",
            $"--api-key={ApiKey}",
            "--webserver-address=127.0.0.1",
            $"--webserver-port={_apiPort}",
            "--primary",
            // Without this, it asks the system's resolver for the addresses of a zone's name servers.
            "--only-notify=",
            "--cache-ttl=0",
            "--query-cache-ttl=0",
            "--negquery-cache-ttl=0",
            "--distributor-threads=1",
            "--disable-syslog",
            "--loglevel=6",
            // Without this, it asks the internet about its own version.
            "--security-poll-suffix=",
        ];

    private async Task<string> CallAsync(HttpMethod method, string path, object body)
    {
        using var request = new HttpRequestMessage(method, $"{Url}/api/v1/servers/localhost/{path}");
        if (body is not null)
        {
            // Its web server wants to know the length.
            request.Content = JsonContent.Create(body);
            await request.Content.LoadIntoBufferAsync();
        }

        using var response = await _http.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        return response.IsSuccessStatusCode
            ? text
            : throw new InvalidOperationException($"PowerDNS refused {method} {path}: {text}");
    }
}
