using System.Collections.Concurrent;
using System.Net;
using Certwright.Harness;
using Certwright.TestKit;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Certwright.Storage.Files.Tests;

public sealed class AskTests : IAsyncLifetime
{
    private const string Shop = "shop.example.com";
    private const string Secret = "s3cret-token";

    private static readonly PluginHarness Harness = Plugins.Load("Ask", TimeProvider.System);

    private WebApplication _server;
    private RequestDelegate _answer;

    private string Url => $"{_server.Urls.Single()}/ask?key=hidden";

    public Task InitializeAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        _server = builder.Build();
        _server.Run(context => _answer(context));
        return _server.StartAsync();
    }

    public async Task DisposeAsync() => await _server.DisposeAsync();

    [Fact]
    public async Task It_passes_its_kit()
    {
        ConcurrentBag<Site> sites = [];
        _answer = context =>
        {
            var site = new SiteLookup(DomainName.Parse(context.Request.Query["domain"])).PickFrom([.. sites]);
            var allowed =
                context.Request.Headers.Authorization == $"Bearer {Secret}" && context.Request.Query["key"] == "hidden";
            context.Response.StatusCode =
                !allowed ? 401
                : site is null ? 404
                : 200;
            return site is null
                ? Task.CompletedTask
                : context.Response.WriteAsJsonAsync(
                    new
                    {
                        site.Subject,
                        site.Altnames,
                        site.Tenant,
                    }
                );
        };

        // The other checks want settings back, which an endpoint may not give.
        string[] checks =
        [
            "get-unknown",
            "get-known-name",
            "get-by-altname",
            "get-by-wildname",
            "exact-beats-wildcard",
            "wildcard-as-subject",
            "shared-name",
            "unusual-names",
        ];
        sites.Add(new(Shop));
        var report = await ManagerKit.RunAsync(
            () => Open("certwright-manager-ask"),
            new()
            {
                ReadOnly = true,
                KnownName = Shop,
                Only = checks,
                Seed = async (site, _) => sites.Add(site),
            }
        );

        report.ThrowIfFailed();
        Assert.Equal(checks.Length, report.Results.Count(result => result.Outcome == CheckOutcome.Passed));
    }

    [Theory]
    [InlineData("", Shop, null)]
    [InlineData("OK", Shop, null)]
    [InlineData("\uFEFF{\"Tenant\":\"t1\",\"store\":{\"module\":\"/tmp/x.dll\"},\"settings\":{\"a\":1}}", Shop, "t1")]
    [InlineData("""{"altnames":["Example.com","*.example.com"]}""", "example.com,*.example.com", null)]
    public async Task A_200_gives_a_site_and_never_settings(string body, string names, string? tenant)
    {
        Answer(200, body);

        var site = await Open().Get(Shop);

        Assert.Equal((names, tenant, 0), (string.Join(',', site.Altnames), site.Tenant, site.Settings.Count));
    }

    [Theory]
    [InlineData(403)]
    [InlineData(404)]
    public async Task A_refusal_means_unknown(int status)
    {
        Answer(status, "no");

        Assert.Null(await Open().Get(Shop));
    }

    [Theory]
    [InlineData(500, "", "answered 500")]
    [InlineData(401, "", "answered 401")]
    [InlineData(204, "", "answered 204")]
    [InlineData(200, """{"subject":"other.example.com"}""", "None of its names covers")]
    [InlineData(200, """{"subject":"a b"}""", "not a valid name")]
    [InlineData(200, """{"tenant":7}""", "wrong type")]
    [InlineData(200, """{"tenant":""", "not valid")]
    public async Task Any_other_answer_is_an_error(int status, string body, string message)
    {
        Answer(status, body);

        await AssertFailsAsync(Open(), message);
    }

    [Fact]
    public async Task An_answer_that_is_too_large_is_an_error()
    {
        Answer(200, new string(' ', 65 * 1024));

        await AssertFailsAsync(Open(), "64 KB");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_redirect_to_a_page_that_answers_200_allows_nothing(bool hostFollowsRedirects)
    {
        _answer = async context =>
            context.Response.Headers.Location =
                (context.Response.StatusCode = context.Request.Path == "/ask" ? 302 : 200) == 302 ? "/login" : null;
        using var handler = new SocketsHttpHandler { AllowAutoRedirect = hostFollowsRedirects, UseProxy = false };
        var harness = new PluginHarness(
            "plugins/storage/Certwright.Storage.Ask",
            new() { ConfigDirectory = Path.GetTempPath() }
        )
        {
            HttpHandler = handler,
        };

        await AssertFailsAsync(harness.Create<IManager>("ask", new { url = Url }), "redirect");
    }

    [Fact]
    public async Task An_answer_that_never_ends_times_out()
    {
        _answer = async context =>
        {
            await context.Response.WriteAsync("{");
            await Task.Delay(Timeout.Infinite, context.RequestAborted);
        };

        await AssertFailsAsync(Open(timeout: 200), "within 200 ms");
    }

    [Fact]
    public async Task Sites_cannot_be_set() =>
        Assert.Contains("read-only", (await Assert.ThrowsAsync<CertwrightException>(() => Open().Add(Shop))).Message);

    [Theory]
    [InlineData(null, null)]
    [InlineData("/ask", null)]
    [InlineData("http://user:password@127.0.0.1/", null)]
    [InlineData("http://127.0.0.1/", "a\r\nX-Other: b")]
    public void Bad_options_are_refused(string? url, string? secret) =>
        Assert.Throws<ConfigException>(() => Harness.Create<IManager>("ask", new { url, secret }));

    private static async Task AssertFailsAsync(IManager manager, string message)
    {
        var error = await Assert.ThrowsAsync<CertwrightException>(() => manager.Get(Shop));
        Assert.Contains(message, error.Message);
        Assert.DoesNotMatch($"{Secret}|hidden", error.ToString());
    }

    private IManager Open(string module = "ask", int timeout = 120_000) =>
        Harness.Create<IManager>(
            module,
            new
            {
                url = Url,
                secret = $"{Secret}\n",
                timeout,
            }
        );

    private void Answer(int status, string body) =>
        _answer = context =>
        {
            context.Response.StatusCode = status;
            return body is "" ? Task.CompletedTask : context.Response.WriteAsync(body);
        };
}
