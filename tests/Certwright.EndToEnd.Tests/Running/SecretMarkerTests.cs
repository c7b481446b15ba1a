using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Certwright.EndToEnd.Tests.Running;

/// <summary>
/// Plants a marker in each of the tool's own settings and variables that bears a secret, makes it fail, and looks for
/// it. <see cref="PluginSecretTests"/> does the same for the plugins' options.
/// </summary>
public sealed partial class SecretMarkerTests
{
    private const string Marker = "Xq7marker";

    [Fact]
    public void Every_setting_that_is_marked_as_secret_is_planted_here()
    {
        string[] folders = ["src/Certwright.Core", "src/Certwright.Gateway", "src/Certwright.AspNetCore"];
        var marked = folders
            .SelectMany(folder => Directory.GetFiles(Repo.PathOf(folder), "*.cs", SearchOption.AllDirectories))
            .SelectMany(file => SecretProperty().Matches(File.ReadAllText(file)))
            .Select(match => match.Groups["name"].Value);

        Assert.Equal(["HmacKey", "Key", "KeyPassword", "Password", "Secret", "Token", "Users"], marked.Order());
    }

    [Fact]
    public async Task No_failure_shows_or_stores_a_secret()
    {
        using var proxy = new RefusingProxy("407 Proxy Authentication Required");
        using var server = new RefusingProxy("403 Forbidden");
        await using var smtp = await Smtp.StartAsync();
        var (refusing, closed) = ($"127.0.0.1:{server.Port}", $"127.0.0.1:{Ports.Next()}");
        var postgres = $"Host=127.0.0.1;Port={Ports.Next()};Username=ops;Password={Marker}db";
        object[] sites =
        [
            new { subject = "proxy.localhost", directoryUrl = "https://ca.invalid/directory" },
            new { subject = "login.localhost", directoryUrl = $"http://ops:{Marker}url@{refusing}/directory" },
            new { subject = "query.localhost", directoryUrl = $"http://{closed}/directory?token={Marker}query" },
            new
            {
                subject = "eab.localhost",
                accountName = "b",
                externalAccountBinding = new { kid = "k", hmacKey = $"{Marker}!" },
            },
            new
            {
                subject = "key.localhost",
                keyFile = "locked.pem",
                keyPassword = $"{Marker}key",
            },
            new
            {
                subject = "db.localhost",
                store = new { module = "greenlock-store-postgres", connectionString = postgres },
            },
            new { subject = "env.localhost", renewOffset = "${env:PLANTED}" },
            new { subject = "file.localhost", serverKeyType = "${file:planted.secret}" },
        ];
        using var cli = Cli.WithLocalCa(sites);
        using var key = ECDsa.Create();
        var encryption = new PbeParameters(PbeEncryptionAlgorithm.Aes128Cbc, HashAlgorithmName.SHA256, 1);
        cli.Folder.Write("locked.pem", key.ExportEncryptedPkcs8PrivateKeyPem("another", encryption));
        cli.Folder.Write("planted.secret", $"{Marker}file");
        cli.Environment["PLANTED"] = $"{Marker}env";
        cli.Environment["https_proxy"] = $"http://ops:{Marker}proxy@127.0.0.1:{proxy.Port}";
        cli.Environment["HTTPS_PROXY"] = cli.Environment["https_proxy"];
        string[] onError = ["error"];
        object[] hooks =
        [
            new
            {
                events = onError,
                command = "sh",
                args = new[] { "-c", "cat >> payloads.txt; env | grep ^CERTWRIGHT >> payloads.txt" },
            },
            new
            {
                events = onError,
                command = "sh",
                args = new[] { "-c", "echo $KEY >&2; exit 1" },
                env = new { KEY = $"{Marker}hook" },
            },
            new
            {
                events = onError,
                url = $"http://{refusing}/services/T0/{Marker}path-of-a-webhook",
                secret = $"{Marker}sign",
            },
            new { format = "slack", url = $"http://{refusing}/T0/{Marker}path-of-a-chat-hook" },
            new
            {
                email = new
                {
                    to = "ops@example.com",
                    from = "tls@example.com",
                    server = $"127.0.0.1:{smtp.Port}",
                    username = Smtp.User,
                    password = $"{Marker}mail",
                },
            },
        ];
        cli.EditConfig(config => config["hooks"] = JsonSerializer.SerializeToNode(hooks));

        ShellResult[] runs =
        [
            await cli.RunAsync("renew", "--verbose", "--json"),
            await cli.RunAsync("list", "--json"),
            await cli.RunAsync("config", "--all"),
            await cli.RunAsync("check", "proxy.localhost"),
        ];

        var outcomes = JsonNode.Parse(runs[0].Output).Column("outcome");
        Assert.Equal(sites.Length, outcomes.Count(outcome => outcome == "failed"));
        Assert.True(proxy.Requests > 0 && server.Requests > 1);
        Assert.Contains("407", File.ReadAllText(cli.Folder["greenlock.d/schedules.jsonl"]));
        Assert.Contains("Check username and password", runs[0].Error);
        Assert.True(File.Exists(cli.Folder["payloads.txt"]));
        AssertNoLeak(cli, runs.Select(run => run.Output + run.Error));
    }

    [Fact]
    public async Task A_server_shows_or_stores_no_secret_of_its_sealing_key_tunnels_SOCKS5_users_or_targets()
    {
        using var refusing = new RefusingProxy("403 Forbidden");
        using var cli = Cli.WithLocalCa("a.localhost");
        var socksPort = Ports.Next();
        cli.Environment["SEAL"] = $"{Marker}{new string('A', 34)}=";
        cli.SetDefault("keyEncryption", new { id = "1", key = "${env:SEAL}" });
        var server = $"http://127.0.0.1:{refusing.Port}";
        cli.SetDefault(
            "targets",
            new
            {
                module = "certwright-target-kubernetes",
                server,
                token = $"{Marker}target",
            }
        );
        var renew = await cli.RunAsync("renew", "--verbose");
        cli.EditConfig(config =>
        {
            config["tunnels"] = JsonNode.Parse(
                $$"""[{ "url": "wss://127.0.0.1:{{Ports.Next()}}", "token": "{{Marker}}tunnel" }]"""
            );
            config["routes"] = JsonNode.Parse(
                $$"""
                [{ "listen": "127.0.0.1:{{socksPort}}",
                   "socks5": { "users": { "ann": "{{Marker}}socks" }, "allow": ["127.0.0.1:1"] } }]
                """
            );
        });

        await using var serve = await cli.StartAsync(socksPort, "serve", "--verbose");
        using var socks = new TcpClient("127.0.0.1", socksPort);

        // The password, typed where the name goes.
        byte[] word = [(byte)(Marker.Length + 5), .. Encoding.ASCII.GetBytes($"{Marker}socks")];
        await socks.GetStream().WriteAsync((byte[])[5, 1, 2, 1, .. word, .. word]);
        await socks.GetStream().ReadExactlyAsync(new byte[4]);
        await serve.WaitForLogAsync("Connection refused");
        var list = await cli.RunAsync("list", "--json");
        var shown = await cli.RunAsync("config", "--all");
        cli.Environment["SEAL"] = $"{Marker}, and no base64";
        var unsealed = await cli.RunAsync("renew", "--verbose");
        serve.Kill();

        Assert.Contains("HTTP 403", list.Output);
        Assert.Contains("keyEncryption", unsealed.Output + unsealed.Error);
        AssertNoLeak(cli, [serve.Log, .. new[] { renew, list, shown, unsealed }.Select(run => run.Output + run.Error)]);
    }

    [Fact]
    public async Task A_manager_that_cannot_be_reached_shows_no_secret()
    {
        using var server = new RefusingProxy("500 Internal Server Error");
        using var cli = Cli.WithLocalCa();
        var url = $"http://127.0.0.1:{server.Port}/ask?key={Marker}ask";
        cli.Folder.Write(".greenlockrc", JsonSerializer.Serialize(new { manager = new { module = "ask", url } }));

        var result = await cli.RunAsync("renew", "--subject", "a.localhost", "--verbose", "--json");

        Assert.True(result.ExitCode == 1 && server.Requests > 0, result.ToString());
        Assert.DoesNotContain(Marker, result.Output + result.Error);
    }

    private static void AssertNoLeak(Cli cli, IEnumerable<string> outputs)
    {
        var written = Directory
            .GetFiles(cli.Folder.Path, "*", SearchOption.AllDirectories)
            .Where(file => Path.GetFileName(file) is not ("config.json" or "planted.secret"))
            .Where(file => new FileInfo(file).Length > 0);
        var lines = outputs.Concat(written.Select(File.ReadAllText)).SelectMany(text => text.Split('\n'));
        var leaks = lines.Where(line => line.Contains(Marker, StringComparison.OrdinalIgnoreCase)).ToList();
        Assert.True(leaks.Count == 0, string.Join('\n', leaks));
    }

    [GeneratedRegex(@"\[Secret\].*?(?<name>\w+) \{ get", RegexOptions.Singleline)]
    private static partial Regex SecretProperty();
}
