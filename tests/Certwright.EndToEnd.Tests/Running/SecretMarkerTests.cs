using System.Security.Cryptography;
using System.Text.Json;

namespace Certwright.EndToEnd.Tests.Running;

/// <summary>Plants a marker in each setting and variable that bears a secret, makes it fail, and looks for it.</summary>
public sealed class SecretMarkerTests
{
    private const string Marker = "Xq7marker";

    [Fact]
    public async Task No_failure_shows_or_stores_a_secret()
    {
        using var proxy = new RefusingProxy("407 Proxy Authentication Required");
        using var server = new RefusingProxy("403 Forbidden");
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
        var written = Directory
            .GetFiles(cli.Folder.Path, "*", SearchOption.AllDirectories)
            .Where(file => Path.GetFileName(file) is not ("config.json" or "planted.secret"))
            .ToList();
        Assert.Contains(written, file => Path.GetFileName(file) == "payloads.txt");
        var texts = runs.Select(run => run.Output + run.Error)
            .Concat(written.Select(file => $"{file}\n{File.ReadAllText(file)}"));
        var lines = texts.SelectMany(text => text.Split('\n'));
        var leaks = lines.Where(line => line.Contains(Marker, StringComparison.OrdinalIgnoreCase)).ToList();
        Assert.True(leaks.Count == 0, string.Join('\n', leaks));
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
}
