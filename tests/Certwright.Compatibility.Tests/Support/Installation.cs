using System.Security.Cryptography;
using System.Text.Json;

namespace Certwright.Compatibility.Tests;

/// <summary>A config folder with sealed keys and a CA of its own, on which any build of the tool can run.</summary>
internal sealed class Installation : IAsyncDisposable
{
    /// <summary>A name that points where nothing listens.</summary>
    public const string Unreachable = "unreachable.example.com";

    private const string ConfigFile = "greenlock.d/config.json";

    private readonly int _adminPort = Ports.Next();
    private Postgres _postgres;

    private Installation(Pebble ca) => Ca = ca;

    public Pebble Ca { get; }

    public TempFolder Folder { get; } = new();

    /// <summary>The <paramref name="storage"/> is fs, sqlite or postgres.</summary>
    public static async Task<Installation> CreateAsync(string storage)
    {
        var installation = new Installation(await Pebble.StartAsync());
        await installation.Ca.AddAAsync(Unreachable, "127.0.0.10");
        await installation.ConfigureAsync(storage);
        return installation;
    }

    /// <summary>Runs a command with --json and requires the exit status. Spaces part the arguments.</summary>
    public async Task<JsonNode> RunAsync(Tool tool, string command, int exitCode = 0)
    {
        var result = await tool.RunAsync([.. command.Split(' '), "--json"], Folder.Path);
        Assert.True(
            result.ExitCode == exitCode,
            $"'{command}' of {tool.Folder} exited with {result.ExitCode}.\n{result.Output}\n{result.Error}"
        );
        return JsonNode.Parse(result.Output);
    }

    public async Task<AdminServer> ServeAsync(Tool tool) =>
        new(await tool.StartAsync(["serve"], Folder.Path, _adminPort), _adminPort);

    public void SetDefault(string key, string value)
    {
        var config = JsonNode.Parse(File.ReadAllText(Folder[ConfigFile]));
        config["defaults"][key] = value;
        Folder.Write(ConfigFile, config.ToJsonString());
    }

    public async ValueTask DisposeAsync()
    {
        await Ca.DisposeAsync();
        await (_postgres?.DisposeAsync() ?? default);
        Folder.Dispose();
    }

    private async Task ConfigureAsync(string storage)
    {
        var keyFile = Folder.Write("sealing.key", Convert.ToBase64String(RandomNumberGenerator.GetBytes(32)));
        var defaults = new Dictionary<string, object>
        {
            ["directoryUrl"] = Ca.DirectoryUrl,
            ["caBundle"] = Ca.CaBundlePath,
            ["dnsResolvers"] = new[] { Ca.DnsServer },
            ["subscriberEmail"] = "ops@example.com",
            ["agreeToTerms"] = true,
            ["selfCheck"] = "off",
            ["keyEncryption"] = new[] { new { id = "first", key = "${file:" + keyFile + "}" } },
        };
        if (storage != "fs")
        {
            var options = new JsonObject();
            if (storage == "postgres")
            {
                _postgres = await Postgres.StartAsync();
                options["connectionString"] = await _postgres.CreateDatabaseAsync();
            }

            defaults["store"] = Module($"greenlock-store-{storage}", options);
            var manager = Module($"greenlock-manager-{storage}", options);
            Folder.Write(".greenlockrc", JsonSerializer.Serialize(new { manager }));
        }

        var listen = new
        {
            http = $"127.0.0.1:{Ca.HttpPort}",
            https = $"127.0.0.1:{Ca.TlsPort}",
            admin = $"127.0.0.1:{_adminPort}",
        };
        Folder.Write(ConfigFile, JsonSerializer.Serialize(new { defaults, listen }));
    }

    private static JsonNode Module(string name, JsonObject options)
    {
        var module = options.DeepClone();
        module["module"] = name;
        return module;
    }
}
