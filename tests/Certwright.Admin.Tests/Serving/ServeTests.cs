namespace Certwright.Admin.Tests.Serving;

public sealed class ServeTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly int _port = Ports.Next();

    public ServeTests() =>
        _folder.Write(
            "greenlock.d/config.json",
            $$$"""
            {
              "defaults": { "directoryUrl": "local", "dnsResolvers": ["127.0.0.1:{{{Ports.Next()}}}"] },
              "listen": { "http": "127.0.0.1:0", "https": "127.0.0.1:0", "admin": "127.0.0.1:{{{_port}}}" }
            }
            """
        );

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Tokens_from_the_cli_open_the_api_of_serve_until_they_are_revoked()
    {
        await using var serve = await ServerProcess.StartAsync("dotnet", Command("serve"));
        var token = (await RunAsync("token", "create", "--tenant", "t42", "--name", "portal", "--expires", "90d"))
            .EnsureSuccess()
            .Output.Trim();
        var listing = RunAsync("token", "list", "--json");
        await serve.WaitForPortAsync(_port);
        using var http = new HttpClient(new LoopbackOnlyHandler());
        var tenant = new Api(http, $"http://127.0.0.1:{_port}", token);
        (await (tenant with { Token = null }).GetAsync("/health")).Is(200);
        await tenant.AddAsync("shop.localhost");
        Assert.Equal("t42", (await tenant.UntilAsync("shop.localhost", "valid"))["tenant"]);

        var list = (await listing).EnsureSuccess().Output;
        var listed = JsonNode.Parse(list).AsArray().Single();
        Assert.Equal(
            ("tenant", "portal", TimeSpan.FromDays(90)),
            (
                (string)listed["role"],
                (string)listed["name"],
                (DateTime)listed["expiresAt"] - (DateTime)listed["createdAt"]
            )
        );
        (await RunAsync("token", "revoke", (string)listed["id"])).EnsureSuccess();
        (await tenant.GetAsync("sites")).Is(401);

        await serve.SignalAsync("TERM");
        Assert.Equal(0, await serve.WaitForExitAsync());
        Assert.Contains($"token {listed["id"]} called addSite", serve.Log);
        Assert.DoesNotContain(token[^64..], list + serve.Log);
    }

    [Fact]
    public async Task A_doubtful_command_is_refused()
    {
        var results = await Task.WhenAll(
            RunAsync("token", "create", "--tenant", "", "--expires", "90000"),
            RunAsync("token", "revoke", "0123456789abcdef")
        );

        Assert.All(results, result => Assert.Equal((2, ""), (result.ExitCode, result.Output)));
        Assert.Contains("--tenant: A tenant id is", results[0].Error);
        Assert.Contains("--expires: This must be at least 1s", results[0].Error);
        Assert.Contains("no such token", results[1].Error);
    }

    private string[] Command(params string[] args) => [Repo.Tool, .. args, "--config-dir", _folder["greenlock.d"]];

    private Task<ShellResult> RunAsync(params string[] args) => Shell.RunAsync("dotnet", Command(args));
}
