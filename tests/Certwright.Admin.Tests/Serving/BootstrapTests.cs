using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Certwright.Admin.Tests.Serving;

/// <summary><c>serve --bootstrap</c>, as a process in an empty folder.</summary>
public sealed partial class BootstrapTests : IDisposable
{
    private static readonly object Good = new
    {
        domain = " Box.localhost ",
        subscriberEmail = "me@example.com",
        agreeToTerms = true,
    };

    private readonly TempFolder _folder = new();
    private readonly HttpClient _http = new(new LoopbackOnlyHandler());
    private readonly int _port = Ports.Next();
    private readonly int _httpsPort = Ports.Next();

    private string Url => $"http://127.0.0.1:{_port}";

    private string ConfigFile => _folder["greenlock.d/config.json"];

    private string[] Serve =>
        [
            Repo.Tool,
            .. $"serve --bootstrap --listen-admin 127.0.0.1:{_port} --listen-http 127.0.0.1:0".Split(' '),
            .. $"--listen-https 127.0.0.1:{_httpsPort} --directory-url local".Split(' '),
        ];

    public void Dispose()
    {
        _http.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task One_call_with_the_code_writes_the_config_gives_a_working_token_and_is_gone_for_good()
    {
        await using var serve = await ServerProcess.StartAsync("dotnet", Serve, cwd: _folder.Path);
        var code = await CodeOfAsync(serve);

        Assert.Equal(401, (await InitAsync("", Good)).Status);
        Assert.Equal(401, (await InitAsync(code[..^1], Good)).Status);
        (object Body, string Field)[] mistakes =
        [
            (new { agreeToTerms = true }, "domain"),
            (new { domain = "not a name", agreeToTerms = true }, "domain"),
            (new { domain = "*.box.localhost", agreeToTerms = true }, "domain"),
            (new { domain = "box.localhost" }, "agreeToTerms"),
            (
                new
                {
                    domain = "box.localhost",
                    subscriberEmail = "me",
                    agreeToTerms = true,
                },
                "subscriberEmail"
            ),
            (
                new
                {
                    domain = "box.localhost",
                    subscriberEmail = "${env:HOME}@a.com",
                    agreeToTerms = true,
                },
                "subscriberEmail"
            ),
        ];
        foreach (var (body, field) in mistakes)
        {
            var (status, refusal) = await InitAsync(code, body);
            Assert.Equal(400, status);
            Assert.StartsWith($"{field}: ", (string)refusal["detail"]);
        }

        Assert.False(File.Exists(ConfigFile));
        var (created, reply) = await InitAsync(code, Good);
        Assert.Equal((201, "box.localhost", true), (created, (string)reply["domain"], (bool)reply["serving"]));
        var admin = new Api(_http, Url, (string)reply["token"]);
        await admin.UntilAsync("box.localhost", "valid");
        Assert.Equal(
            "me@example.com",
            (string)JsonNode.Parse(File.ReadAllText(ConfigFile))["defaults"]["subscriberEmail"]
        );
        Assert.Equal(404, (await InitAsync(code, Good)).Status);
        Assert.DoesNotContain(admin.Token[^64..], serve.Log);
        await serve.SignalAsync("TERM");
        Assert.Equal(0, await serve.WaitForExitAsync());

        await using var again = await ServerProcess.StartAsync("dotnet", Serve, cwd: _folder.Path, port: _port);
        Assert.Equal(404, (await InitAsync(code, Good)).Status);
        Assert.DoesNotContain("one-time code", again.Log);
        (await admin.GetAsync("sites")).Is(200);
    }

    [Fact]
    public async Task The_token_is_not_lost_when_the_server_then_cannot_start()
    {
        using var other = new TcpListener(IPAddress.Loopback, _httpsPort);
        other.Start();
        await using var serve = await ServerProcess.StartAsync("dotnet", Serve, cwd: _folder.Path);

        var (status, reply) = await InitAsync(await CodeOfAsync(serve), Good);

        Assert.Equal((201, false), (status, (bool)reply["serving"]));
        Assert.StartsWith("cwt_", (string)reply["token"]);
        Assert.Equal(1, await serve.WaitForExitAsync());
        Assert.Contains("the port is in use", serve.Log);
    }

    [Theory]
    [InlineData("--bootstrap --listen-admin 0.0.0.0:8090", "must be on loopback")]
    [InlineData("--bootstrap --listen-http nowhere", "listen.http")]
    [InlineData("--listen-admin 127.0.0.1:8090", "goes with --bootstrap")]
    public async Task A_wrong_flag_is_refused_before_anything_listens(string flags, string cause)
    {
        var result = await Shell.RunAsync("dotnet", [Serve[0], "serve", .. flags.Split(' ')], cwd: _folder.Path);

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public async Task The_form_leads_to_the_dashboard_in_Chromium()
    {
        await using var serve = await ServerProcess.StartAsync("dotnet", Serve, cwd: _folder.Path);
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await Chromium.LaunchAsync(playwright);
        var page = await browser.NewPageAsync();
        page.SetDefaultTimeout(Chromium.Patience);
        SetDefaultExpectTimeout(Chromium.Patience);
        var code = await CodeOfAsync(serve);
        await page.GotoAsync(Url);

        await page.GetByLabel("One-time code").FillAsync("wrong");
        await page.GetByLabel("Domain").FillAsync("box.localhost");
        await page.GetByLabel("I agree").CheckAsync();
        await page.ClickAsync("#submit");
        await Expect(page.Locator("#init-error")).ToContainTextAsync("missing or wrong");
        await page.GetByLabel("One-time code").FillAsync($" {code.ToUpperInvariant()} ");
        await page.ClickAsync("#submit");
        await Expect(page.Locator("#done")).ToBeVisibleAsync();
        Assert.StartsWith("cwt_", await page.InputValueAsync("#token"));
        await page.ClickAsync("#continue");

        await Expect(page.Locator("#who")).ToHaveTextAsync("Operator");
        await Expect(page.Locator("#site-rows th")).ToHaveTextAsync(["box.localhost"]);
    }

    private static async Task<string> CodeOfAsync(ServerProcess serve)
    {
        await serve.WaitForLogAsync("one-time code");
        return Code().Match(serve.Log).Groups[1].Value;
    }

    [GeneratedRegex(@"one-time code (\w{20})")]
    private static partial Regex Code();

    private async Task<(int Status, JsonNode Body)> InitAsync(string code, object body)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, $"{Url}/api/v1/init");
        (request.Content, request.Headers.Authorization) = (JsonContent.Create(body), new("Bearer", code));
        using var response = await _http.SendAsync(request);
        return ((int)response.StatusCode, JsonNode.Parse(await response.Content.ReadAsStringAsync()));
    }
}
