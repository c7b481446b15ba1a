using Microsoft.AspNetCore.HttpOverrides;
using Microsoft.AspNetCore.TestHost;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using static Certwright.AspNetCore.Tests.ConfiguredHost;

namespace Certwright.AspNetCore.Tests;

public sealed class EndpointTests
{
    private const string Tenants =
        "'Sites': [{ 'Subject': 'a.localhost', 'Tenant': 't1' }, { 'Subject': 'b.localhost', 'Tenant': 't2' }]";

    private readonly int _http = Ports.Next();
    private readonly int _https = Ports.Next();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Endpoints_from_configuration_answer_http_01_and_keep_tenants_apart(bool named)
    {
        var (http, https) = ($"http://127.0.0.1:{_http}", $"https://127.0.0.1:{_https}");
        await using var host = new ConfiguredHost(
            $"'Defaults': {{ {Defaults}, 'Challenges': {{ 'http-01': 'acme-http-01-standalone' }} }}, {Tenants}",
            named
                ? $"'Kestrel': {{ 'Endpoints': {{ 'Plain': {{ 'Url': '{http}' }}, 'Tls': {{ 'Url': '{https}' }} }} }}"
                : $"'Urls': '{http};{https}'"
        );
        host.Builder.WebHost.ConfigureKestrel(
            (context, kestrel) =>
            {
                kestrel
                    .Configure(context.Configuration.GetSection("Kestrel"))
                    .Endpoint("Tls", endpoint => endpoint.ListenOptions.UseCertwright());
                kestrel.ConfigureEndpointDefaults(endpoint =>
                    _ = !named && endpoint.IPEndPoint.Port == _https ? endpoint.UseCertwright() : null
                );
            }
        );

        await host.StartAsync();

        Assert.Contains("a.localhost/t1/", await host.VisitAsync("a.localhost"));
        Assert.StartsWith("HTTP/1.1 421", await host.VisitAsync("a.localhost", "b.localhost"));
    }

    [Fact]
    public async Task A_configured_endpoint_keeps_its_demand_for_a_client_certificate()
    {
        var fleet = new Fleet();
        fleet.Add("a.localhost");
        var tls = $"{{ 'Url': 'https://127.0.0.1:{_https}', 'ClientCertificateMode': 'RequireCertificate' }}";
        await using var host = new ConfiguredHost("", $"'Kestrel': {{ 'Endpoints': {{ 'Tls': {tls} }} }}");
        host.Builder.Services.AddCertwright(fleet.Configure);
        host.Builder.WebHost.ConfigureKestrel(
            (context, kestrel) =>
                kestrel
                    .Configure(context.Configuration.GetSection("Kestrel"))
                    .Endpoint("Tls", endpoint => endpoint.ListenOptions.UseCertwright())
        );
        await host.StartAsync();

        var reply = "";
        await Record.ExceptionAsync(async () => reply = await host.VisitAsync("a.localhost"));

        Assert.Equal(("", 1), (reply, fleet.Reads));
    }

    [Fact]
    public async Task AddCertwright_alone_answers_http_01_on_the_apps_own_port()
    {
        await using var host = new ConfiguredHost(
            $"'Defaults': {{ {Defaults} }}, 'Listen': {{ 'Http': '127.0.0.1:{_http}' }}, 'Sites': ['a.localhost']",
            $"'Urls': 'http://127.0.0.1:{_http}'"
        );
        await host.StartAsync();

        Assert.NotNull(await host.Engine.GetAsync("a.localhost"));
    }

    [Fact]
    public async Task Exempt_paths_reach_the_app_over_HTTP_by_any_host()
    {
        var fleet = new Fleet();
        fleet.Add("shop.example.com");
        await using var host = await TestHost.ServeAsync(fleet, serving => serving.ExemptPaths.Add("/health"));

        Assert.Equal(200, await StatusAsync(host, "127.0.0.1", "/health"));
        Assert.Equal(200, await StatusAsync(host, "shop.example.com", "/Health/ready"));
        Assert.Equal(308, await StatusAsync(host, "shop.example.com", "/healthy"));
        Assert.Equal(308, await StatusAsync(host, "shop.example.com", "/health/../admin"));
        Assert.Equal(404, await StatusAsync(host, "127.0.0.1", "/"));
    }

    [Theory]
    [InlineData("127.0.0.0/8", "HTTP/1.1 200", "shop.example.com/t1")]
    [InlineData("10.0.0.0/8", "HTTP/1.1 404", "")]
    public async Task Forwarded_headers_count_when_the_host_trusts_their_sender(
        string trusted,
        string status,
        string page
    )
    {
        var fleet = new Fleet();
        fleet.Add("shop.example.com", "t1");
        await using var host = await TestHost.ServeAsync(fleet, configure: builder =>
            builder.Services.Configure<ForwardedHeadersOptions>(forwarded =>
            {
                forwarded.ForwardedHeaders = ForwardedHeaders.XForwardedProto | ForwardedHeaders.XForwardedHost;
                forwarded.KnownIPNetworks.Clear();
                forwarded.KnownIPNetworks.Add(System.Net.IPNetwork.Parse(trusted));
            })
        );

        var reply = await TestHost.GetAsync(
            await TestHost.OpenAsync(host.Http),
            "backend\r\nX-Forwarded-Proto: https\r\nX-Forwarded-Host: shop.example.com"
        );

        Assert.StartsWith(status, reply);
        Assert.Contains(page, reply);
        Assert.Equal(308, await StatusAsync(host, "shop.example.com\r\nX-Forwarded-Proto: http", "/"));
    }

    [Fact]
    public async Task Under_a_test_server_requests_have_their_site_and_nothing_is_ordered()
    {
        await using var host = new ConfiguredHost($"'Defaults': {{ {Defaults} }}, {Tenants}");
        host.Builder.WebHost.UseCertwright().UseTestServer();
        await host.StartAsync();
        using var client = host.App.GetTestClient();

        await host.Engine.Sites.AddAsync(new("c.localhost") { Tenant = "t3" });

        Assert.Equal("a.localhost/t1/", await client.GetStringAsync("http://a.localhost/"));
        Assert.Equal("c.localhost/t3/", await client.GetStringAsync("https://c.localhost/"));
        Assert.Equal("//", await client.GetStringAsync("/"));
        Assert.Contains(
            "test server",
            (await Assert.ThrowsAsync<CertwrightException>(() => host.Engine.RenewAsync())).Message
        );
        Assert.False(Directory.Exists(host.Folder["greenlock.d/local-ca"]));
    }

    [Fact]
    public async Task A_store_that_cannot_be_written_is_not_healthy()
    {
        // Root ignores modes, so a file stands where the store's folder must go.
        await using var host = new ConfiguredHost($"'Defaults': {{ {Defaults} }}, {Listen}");
        host.Folder.Write("greenlock.d/.certwright/records", "");
        host.Builder.Services.AddLogging().AddHealthChecks().AddCertwright();

        var report = await Health.HealthTests.CheckAsync(host.App.Services);

        Assert.Equal(HealthStatus.Degraded, report.Status);
        Assert.StartsWith("No certificate can be issued or renewed.", report.Description);
    }

    private static async Task<int> StatusAsync(TestHost host, string name, string path) =>
        int.Parse(
            (await TestHost.GetAsync(await TestHost.OpenAsync(host.Http), name, path)).AsSpan(9, 3),
            provider: null
        );
}
