using System.Text.Json;

namespace Certwright.EndToEnd.Tests;

/// <summary>The built certwright tool, run as a process in a folder of its own.</summary>
public sealed class Cli : IDisposable
{
    public Cli()
    {
        // Nothing listens at this proxy, so a run that looks for a real CA fails on loopback.
        var nowhere = $"http://127.0.0.1:{Ports.Next()}";
        foreach (
            var (name, value) in new[]
            {
                ("https_proxy", nowhere),
                ("http_proxy", nowhere),
                ("all_proxy", nowhere),
                ("no_proxy", "127.0.0.1,localhost,.localhost"),
            }
        )
        {
            Environment[name] = Environment[name.ToUpperInvariant()] = value;
        }
    }

    public static string Assembly { get; } = Repo.Tool;

    /// <summary>The working folder, which holds greenlock.d.</summary>
    public TempFolder Folder { get; } = new();

    public string ConfigFile => Folder["greenlock.d/config.json"];

    public Dictionary<string, string> Environment { get; } = new() { ["AWS_EC2_METADATA_DISABLED"] = "true" };

    /// <summary>A config for the in-process CA. A site is a subject, or an object such as <c>new { subject = "a.localhost", tenant = "t" }</c>.</summary>
    public static Cli WithLocalCa(params object[] sites) =>
        With(new() { ["directoryUrl"] = "local" }, Ports.Next(), Ports.Next(), sites);

    /// <summary>A config that answers http-01 and tls-alpn-01 where <paramref name="pebble"/> looks for them.</summary>
    public static Cli WithPebble(Pebble pebble, params object[] sites) =>
        With(
            new()
            {
                ["directoryUrl"] = pebble.DirectoryUrl,
                ["caBundle"] = pebble.CaBundlePath,
                ["dnsResolvers"] = new JsonArray(pebble.DnsServer),
            },
            pebble.HttpPort,
            pebble.TlsPort,
            sites
        );

    public Task<ShellResult> RunAsync(params string[] args) =>
        Shell.RunAsync("dotnet", [Assembly, .. args], Environment, Folder.Path);

    /// <summary>Runs the tool under a command that confines it, such as prlimit with its flags.</summary>
    public Task<ShellResult> RunUnderAsync(string[] wrapper, params string[] args) =>
        Shell.RunAsync(wrapper[0], [.. wrapper[1..], "dotnet", Assembly, .. args], Environment, Folder.Path);

    /// <summary>Runs with --json, requires exit status 0, and gives the result.</summary>
    public Task<JsonNode> JsonAsync(params string[] args) => JsonAsync(0, args);

    public async Task<JsonNode> JsonAsync(int exitCode, params string[] args)
    {
        var result = await RunAsync([.. args, "--json"]);
        Assert.True(
            result.ExitCode == exitCode,
            $"Exit status {result.ExitCode}, not {exitCode}.\n{result.Output}\n{result.Error}"
        );
        return JsonNode.Parse(result.Output);
    }

    /// <summary>Runs in the background. Given a <paramref name="port"/>, it waits until the tool listens there.</summary>
    public Task<ServerProcess> StartAsync(int? port, params string[] args) =>
        ServerProcess.StartAsync("dotnet", [Assembly, .. args], Environment, Folder.Path, port);

    public JsonNode ReadConfig() => JsonNode.Parse(File.ReadAllText(ConfigFile));

    public void EditConfig(Action<JsonNode> edit)
    {
        var config = ReadConfig();
        edit(config);
        File.WriteAllText(ConfigFile, config.ToJsonString());
    }

    public void SetDefault(string key, object value) =>
        EditConfig(config => config["defaults"][key] = JsonSerializer.SerializeToNode(value));

    public void Dispose() => Folder.Dispose();

    private static Cli With(JsonObject defaults, int httpPort, int tlsPort, object[] sites)
    {
        (defaults["subscriberEmail"], defaults["agreeToTerms"]) = ("ops@example.com", true);
        var cli = new Cli();
        cli.Folder.Write(
            "greenlock.d/config.json",
            JsonSerializer.Serialize(
                new
                {
                    defaults,
                    sites = sites.Select(site => site is string subject ? new { subject } : site),
                    listen = new { http = $"127.0.0.1:{httpPort}", https = $"127.0.0.1:{tlsPort}" },
                }
            )
        );
        return cli;
    }
}
