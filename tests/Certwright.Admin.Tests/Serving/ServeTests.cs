namespace Certwright.Admin.Tests.Serving;

public sealed class ServeTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly int port = Ports.Next();

    public ServeTests() => folder.Write("greenlock.d/config.json", $$$"""
        {
          "defaults": { "directoryUrl": "local", "dnsResolvers": ["127.0.0.1:{{{Ports.Next()}}}"] },
          "listen": { "http": "127.0.0.1:0", "https": "127.0.0.1:0", "admin": "127.0.0.1:{{{port}}}" }
        }
        """);

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Tokens_from_the_cli_open_the_api_of_serve_until_they_are_revoked()
    {
        var token = (await RunAsync("token", "create", "--tenant", "t42", "--name", "portal", "--expires", "90d")).EnsureSuccess().Output.Trim();
        await using var serve = await ServerProcess.StartAsync("dotnet", Command("serve"), port: port);
        using var http = new HttpClient(new LoopbackOnlyHandler());
        var tenant = new Api(http, $"http://127.0.0.1:{port}", token);
        (await (tenant with { Token = null }).GetAsync("/health")).Is(200);
        await tenant.AddAsync("shop.localhost");
        Assert.Equal("t42", (await tenant.UntilAsync("shop.localhost", "valid"))["tenant"]);

        var list = (await RunAsync("token", "list", "--json")).EnsureSuccess().Output;
        var listed = JsonNode.Parse(list).AsArray().Single();
        Assert.Equal(("tenant", "portal", TimeSpan.FromDays(90)), ((string)listed["role"], (string)listed["name"], (DateTime)listed["expiresAt"] - (DateTime)listed["createdAt"]));
        (await RunAsync("token", "revoke", (string)listed["id"])).EnsureSuccess();
        (await tenant.GetAsync("sites")).Is(401);

        await serve.SignalAsync("TERM");
        Assert.Equal(0, await serve.WaitForExitAsync());
        Assert.Contains($"token {listed["id"]} called addSite", serve.Log);
        Assert.DoesNotContain(token[^64..], list + serve.Log);
    }

    [Theory]
    [InlineData("create", "--tenant", "")]
    [InlineData("create", "--expires", "90000")]
    [InlineData("revoke", "0123456789abcdef")]
    public async Task A_doubtful_command_is_refused(params string[] args)
    {
        var result = await RunAsync(["token", .. args]);
        Assert.Equal((2, ""), (result.ExitCode, result.Output));
    }

    private string[] Command(params string[] args) => [Repo.AssemblyOf("src/Certwright.Cli"), .. args, "--config-dir", folder["greenlock.d"]];

    private Task<ShellResult> RunAsync(params string[] args) => Shell.RunAsync("dotnet", Command(args));
}
