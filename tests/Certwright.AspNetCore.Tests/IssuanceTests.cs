using System.Net;
using System.Security.Authentication;
using System.Text.Json.Nodes;
using Certwright.AspNetCore.Tests.Health;
using Certwright.Sites;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;

namespace Certwright.AspNetCore.Tests;

public sealed class IssuanceTests(PebbleFixture lab) : IClassFixture<PebbleFixture>
{
    private const string Shop = "shop.example.com";

    private readonly int _ordersBefore = lab.Pebble.OrderCount;

    private int Orders => lab.Pebble.OrderCount - _ordersBefore;

    [Theory]
    [InlineData(Shop, ChallengeTypes.Http01)]
    [InlineData(Shop, ChallengeTypes.TlsAlpn01)]
    [InlineData("127.0.0.1", ChallengeTypes.Http01)]
    [InlineData("127.0.0.1", ChallengeTypes.TlsAlpn01)]
    public async Task The_first_handshake_issues(string name, string type)
    {
        await using var host = await lab.Host(type, Knows(name)).StartAsync();
        Assert.Equal(0, Orders);
        using var client = host.Client();
        Assert.Equal($"{name}/t1", await client.GetStringAsync($"https://{name}/"));
        Assert.Equal(1, Orders);
    }

    [Fact]
    public async Task A_crowd_for_a_new_name_causes_one_order_and_strangers_none()
    {
        await using var host = await lab.Host(configure: Knows(Shop)).StartAsync();
        var strangers = Task.WhenAll(Enumerable.Range(0, 50).Select(i => host.RefusesAsync($"n{i}.example.org")));
        var serials = await Task.WhenAll(Enumerable.Range(0, 200).Select(_ => host.SerialAsync(Shop)));
        Assert.Single(serials.Distinct());
        Assert.All(await strangers, Assert.True);
        Assert.Equal(1, Orders);
    }

    [Fact]
    public async Task An_order_outlives_the_handshake_that_stopped_waiting_for_it()
    {
        using var ca = new HeldHandler { InnerHandler = new LoopbackOnlyHandler(lab.Pebble.CaBundlePem) };
        await using var host = lab.Host(configure: Knows(Shop) + (options => options.HttpHandler = ca));
        host.Builder.Services.Configure<ServingOptions>(serving => serving.MaxWait = TimeSpan.FromMilliseconds(100));
        await host.StartAsync();
        Assert.True(await host.RefusesAsync(Shop));
        ca.Release.SetResult();
        await Eventually.TrueAsync(() => host.Events.OfType<CertIssueEvent>().Any());
        await Eventually.TrueAsync(async () => !await host.RefusesAsync(Shop));
        Assert.Equal(1, Orders);
    }

    [Fact]
    public async Task A_name_that_fails_is_not_ordered_again_by_its_visitors_and_degrades_health()
    {
        await using var host = lab.Host(only: "neither", Knows(Shop));
        host.Builder.Services.AddHealthChecks().AddCertwright();
        await host.StartAsync();
        for (var i = 0; i < 5; i++)
        {
            Assert.True(await host.RefusesAsync(Shop));
        }

        Assert.Equal(1, Orders);
        var report = await HealthTests.CheckAsync(host.App.Services);
        Assert.Equal((HealthStatus.Degraded, 1), (report.Status, (int)report.Data["failing"]));
    }

    [Fact]
    public async Task Nothing_is_ordered_before_the_host_listens_and_the_responder_comes_first()
    {
        await using var host = lab.Host(ChallengeTypes.Http01);
        host.Config["sites"] = new JsonArray(new JsonObject { ["subject"] = Shop });
        var eventsAtListening = -1;
        host.Builder.Services.AddHttpsRedirection(redirect => redirect.HttpsPort = 1)
            .AddHostedService(services => new SlowStart(async () =>
            {
                var early = services.GetRequiredService<CertificateSelector>().SelectAsync(Shop).AsTask();
                await Task.WhenAny(early, Task.Delay(700));
                eventsAtListening = host.Events.Count + Orders;
            }));
        await host.StartAsync(app =>
            app.UseHttpsRedirection().Run(context => Results.Unauthorized().ExecuteAsync(context))
        );
        Assert.Equal(0, eventsAtListening);
        using var client = host.Client();
        Assert.Equal(HttpStatusCode.Unauthorized, (await client.GetAsync($"https://{Shop}/")).StatusCode);
        Assert.Equal(1, Orders);
    }

    [Fact]
    public async Task The_hosts_TLS_settings_hold_and_tls_alpn_01_still_works()
    {
        var clients = new TestCertificates();
        using var known = clients.Issue(["known.example.com"]).ToCertificate();
        using var other = clients.Issue(["other.example.com"]).ToCertificate();
        var authenticated = 0;
        await using var host = lab.Host(ChallengeTypes.TlsAlpn01, Knows(Shop));
        host.Builder.WebHost.ConfigureKestrel(kestrel =>
            kestrel.ConfigureHttpsDefaults(https =>
            {
                (https.SslProtocols, https.ClientCertificateMode) = (
                    SslProtocols.Tls13,
                    ClientCertificateMode.RequireCertificate
                );
                https.ClientCertificateValidation = (certificate, _, _) => certificate.Thumbprint == known.Thumbprint;
                https.OnAuthenticate = (_, _) => Interlocked.Increment(ref authenticated);
            })
        );
        await host.StartAsync();

        using var client = host.Client(options => options.ClientCertificates = [known]);
        client.DefaultRequestVersion = HttpVersion.Version20;
        using var response = await client.GetAsync($"https://{Shop}/");
        Assert.Equal(
            (HttpStatusCode.OK, HttpVersion.Version20, 1),
            (response.StatusCode, response.Version, authenticated)
        );

        using var anonymous = host.Client();
        using var stranger = host.Client(options => options.ClientCertificates = [other]);
        using var dated = host.Client(options =>
            (options.ClientCertificates, options.EnabledSslProtocols) = ([known], SslProtocols.Tls12)
        );
        foreach (var refused in new[] { anonymous, stranger, dated })
        {
            await Assert.ThrowsAsync<HttpRequestException>(() => refused.GetAsync($"https://{Shop}/"));
        }
    }

    [Fact]
    public async Task Forced_renewals_fail_no_handshake_and_a_removed_site_stops_being_served()
    {
        await using var host = await lab.Host().StartAsync();
        Assert.True(await host.RefusesAsync(Shop));
        await host.Engine.Sites.AddAsync(new(Shop));
        var serials = new List<string> { await host.SerialAsync(Shop) };
        var seen = await host.UnderLoadAsync(Shop, async () =>
        {
            for (var i = 0; i < 3; i++)
            {
                serials.Add(await ForceAsync(host.Engine));
                await Eventually.TrueAsync(async () => await host.SerialAsync(Shop) == serials[^1]);
            }
        });
        Assert.Equal(4, serials.Distinct().Count());
        Assert.Subset(serials.ToHashSet(), seen);

        await host.Engine.Sites.RemoveAsync(Shop);
        await Eventually.TrueAsync(() => host.RefusesAsync(Shop));
    }

    [Theory]
    [InlineData(ChallengeTypes.Http01)]
    [InlineData(ChallengeTypes.TlsAlpn01)]
    public async Task A_read_only_host_never_orders_but_answers_for_another_engine_and_serves_its_work(string type)
    {
        await using var host = lab.Host(type, options => options.ReadOnly = true);
        host.Config["sites"] = new JsonArray(new JsonObject { ["subject"] = Shop });
        host.Config["defaults"]["challenges"] = new JsonObject
        {
            [type] = new JsonObject { ["module"] = $"acme-{type}-standalone" },
        };
        await host.StartAsync();
        Assert.True(await host.RefusesAsync(Shop));
        Assert.Equal(0, Orders);

        await using var other = new CertwrightEngine(new() { ConfigDirectory = host.ConfigDirectory });
        for (var i = 0; i < 2; i++)
        {
            var serial = await ForceAsync(other);
            await Eventually.TrueAsync(async () =>
                !await host.RefusesAsync(Shop) && await host.SerialAsync(Shop) == serial
            );
        }

        Assert.Equal(2, Orders);
    }

    [Fact]
    public async Task The_cache_survives_good_and_bad_edits_of_the_config_under_load()
    {
        await using var host = lab.Host();
        host.Config["sites"] = new JsonArray(new JsonObject { ["subject"] = Shop });
        await host.StartAsync();
        var selector = host.App.Services.GetRequiredService<CertificateSelector>();
        var before = (await selector.SelectAsync(Shop)).Identity;
        Assert.Single(await host.UnderLoadAsync(Shop, async () =>
            {
                host.Config["defaults"]["concurrency"] = 7;
                host.Config["sites"].AsArray().Add(new JsonObject { ["subject"] = "new.example.com" });
                host.SaveConfig();
                await Eventually.TrueAsync(async () =>
                    host.Engine.Part<ConfigSource>().Latest.Defaults.Concurrency == 7
                    && !await host.RefusesAsync("new.example.com")
                );
                await File.WriteAllTextAsync(Path.Combine(host.ConfigDirectory, "config.json"), "{ \"sites\": [");
                await Eventually.TrueAsync(() => host.Events.Any(raised => raised.Message.Contains("last good")));
            }));
        Assert.Same(before, (await selector.SelectAsync(Shop)).Identity);
    }

    private static Action<CertwrightOptions> Knows(string name) =>
        options =>
            options.FindSite = (lookup, _) =>
                Task.FromResult(lookup.Servername.Value == name ? new Site(name) { Tenant = "t1" } : null);

    private static async Task<string> ForceAsync(CertwrightEngine engine)
    {
        Assert.Null(Assert.Single(await engine.RenewAsync(new() { Force = true })).Error);
        return (await engine.ListAsync().SingleAsync()).Serial;
    }

    private sealed class SlowStart(Func<Task> start) : IHostedService
    {
        public Task StartAsync(CancellationToken cancellationToken) => start();

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }

    private sealed class HeldHandler : DelegatingHandler
    {
        public TaskCompletionSource Release { get; } = new();

        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            await Release.Task.WaitAsync(cancellationToken);
            return await base.SendAsync(request, cancellationToken);
        }
    }
}
