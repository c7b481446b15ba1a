using System.Security.Cryptography.X509Certificates;
using System.Text.Json;

namespace Certwright.EndToEnd.Tests.RealCas;

public sealed class StepCaTests : IAsyncLifetime
{
    private const string Subject = StepCa.Address;

    private readonly Cli _cli = new();
    private StepCa _ca;

    public async Task InitializeAsync() => _ca = await StepCa.StartAsync();

    public async Task DisposeAsync()
    {
        _cli.Dispose();
        await _ca.DisposeAsync();
    }

    [Theory]
    [InlineData("http-01", 80)]
    [InlineData("tls-alpn-01", 443)]
    public async Task A_closed_port_is_reported_in_the_CAs_words_and_the_next_try_issues(string type, int port)
    {
        Configure(type, port: 8000);

        var failed = (await RunAsync(1, "renew"))[0];

        Assert.Contains(
            $"could not validate {Subject} by {type}: The server could not connect",
            (string)failed["error"]
        );
        Configure(type, port);
        Assert.Equal(["issued"], (await RunAsync(0, "renew", "--subject", Subject)).Column("outcome"));
    }

    [Fact]
    public async Task A_wrong_answer_ends_the_order_and_counts_against_its_type()
    {
        Configure("http-01", port: 8000);
        _cli.EditConfig(config => config["defaults"]["challenges"]["tls-alpn-01"] = "acme-tls-alpn-01-standalone");
        const string Script =
            "require('http').createServer((_, r) => r.end('no')).listen(80, '127.0.0.1', () => console.log('up'))";
        await using var other = await ServerProcess.StartAsync("nsenter", _ca.Inside(Shell.Find("node"), "-e", Script));
        await other.WaitForLogAsync("up");

        Assert.Contains($"could not validate {Subject} by http-01", (string)(await RunAsync(1, "renew"))[0]["error"]);

        Assert.Equal(["issued"], (await RunAsync(0, "renew", "--subject", Subject)).Column("outcome"));
    }

    [Fact]
    public async Task A_certificate_is_issued_renewed_revoked_and_replaced_though_the_account_key_cannot_change()
    {
        Configure("http-01", port: 80);
        var folder = (await RunAsync(0, "renew")).Column("path")[0];
        var serials = new List<string> { Serial() };

        Assert.Contains("cannot change an account's key", (string)(await RunAsync(1, "account", "rekey"))["error"]);
        Assert.Equal(["renewed"], (await RunAsync(0, "renew", "--force")).Column("outcome"));
        serials.Add(Serial());
        Assert.Equal(
            "revoked",
            (string)(await RunAsync(0, "revoke", "--subject", Subject, "--reason", "superseded"))["status"]
        );
        Assert.Equal(["renewed"], (await RunAsync(0, "renew")).Column("outcome"));

        Assert.Distinct([.. serials, Serial()]);

        string Serial()
        {
            using var leaf = X509Certificate2.CreateFromPem(File.ReadAllText(Path.Combine(folder, "cert.pem")));
            Assert.Contains("Caddy Local Authority", leaf.Issuer);
            return leaf.SerialNumber;
        }
    }

    private void Configure(string type, int port)
    {
        var defaults = new
        {
            directoryUrl = StepCa.DirectoryUrl,
            caBundle = _ca.RootPath,
            agreeToTerms = true,
            selfCheck = "off",
            challenges = new JsonObject { [type] = $"acme-{type}-standalone" },
        };
        var (http, https) = type == "http-01" ? (port, 443) : (80, port);
        var listen = new { http = $"{StepCa.Address}:{http}", https = $"{StepCa.Address}:{https}" };
        var config = JsonSerializer.Serialize(
            new
            {
                defaults,
                listen,
                sites = new[] { new { subject = Subject } },
            }
        );
        _cli.Folder.Write("greenlock.d/config.json", config);
    }

    private async Task<JsonNode> RunAsync(int exitCode, params string[] args)
    {
        var command = _ca.Inside([Shell.Find("dotnet"), Cli.Assembly, .. args, "--json"]);
        var result = await Shell.RunAsync("nsenter", command, _cli.Environment, _cli.Folder.Path);
        Assert.True(result.ExitCode == exitCode, $"Exit status {result.ExitCode}.\n{result.Output}\n{result.Error}");
        return JsonNode.Parse(result.Output);
    }
}
