using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Certwright.Core.Tests.Hosting;

[Collection(CaLab.Name)]
public sealed class BackgroundWorkTests(CaLab lab)
{
    [Fact]
    public async Task A_host_issues_once_it_has_started_and_renews_when_the_time_comes()
    {
        await using var test = Quick(await lab.OnLocalCaAsync("example.com"));
        var slowStart = new Gate();
        var starting = TestHost.StartAsync(test, services =>
            services.AddHostedService(_ => new SlowService(slowStart))
        );
        await slowStart.ReachedAsync();
        await Task.Delay(100);
        Assert.Empty(test.Wire.Seen);

        slowStart.Open();
        await starting;
        await Eventually.TrueAsync(() => test.Events.OfType<CertIssueEvent>().Any());
        test.Clock.Advance(TimeSpan.FromDays(70));

        await Eventually.TrueAsync(() => test.Events.OfType<CertRenewalEvent>().Any());
        Assert.Equal(2, test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task Edits_to_sites_and_defaults_apply_without_a_restart()
    {
        await using var test = Quick(lab.OnPebble());
        var host = await TestHost.StartAsync(test);

        test.Site("example.com");
        await IssuedAsync(test, 1);
        test.Defaults(new { serverKeyType = "EC-P384" });
        await IssuedAsync(test, 2);
        await host.Engine.Sites.AddAsync(new("added.example.com"));
        await IssuedAsync(test, 3);

        Assert.All(
            await Task.WhenAll(host.Engine.GetAsync("example.com"), host.Engine.GetAsync("added.example.com")),
            issued => Assert.Equal(Acme.KeyType.EcP384, issued.KeyType)
        );
    }

    [Fact]
    public async Task A_name_that_is_added_during_the_sites_order_is_issued_next()
    {
        await using var test = Quick(lab.OnPebble());
        var gate = new Gate();
        test.Challenges.BeforeSet = _ => gate.PassAsync();
        test.Configure = options => options.Manager = Json.Of(new { module = "greenlock-manager-memory" });
        var host = await TestHost.StartAsync(test);
        await host.Engine.Sites.AddAsync(new("example.com"));
        await gate.ReachedAsync();

        await host.Engine.Sites.AddAsync(new("example.com") { Altnames = Names.Of("www.example.com") });
        await Task.Delay(200);
        gate.Open();

        await IssuedAsync(test, 2);
        Assert.Equal(2, test.Events.OfType<CertRenewalEvent>().Single().Altnames.Count);
    }

    [Theory]
    [InlineData("""{ "defaults": """, "not valid JSON")]
    [InlineData("""{ "concurrency": 0, "sites": ["example.com"] }""", "$.concurrency")]
    [InlineData(
        """{ "store": "greenlock-store-fz", "sites": ["example.com"] }""",
        "Did you mean \"greenlock-store-fs\"?"
    )]
    [InlineData(null, "The file is gone")]
    public async Task A_bad_edit_is_a_warning_and_the_last_good_config_stays_until_it_is_fixed(
        string? edit,
        string cause
    )
    {
        await using var test = Quick(lab.OnPebble("example.com"));
        var host = await TestHost.StartAsync(test);
        await IssuedAsync(test, 1);

        File.Move(
            edit is null ? test.ConfigFile : test.Folder.Write("edit", edit),
            edit is null ? test.Folder["away"] : test.ConfigFile,
            overwrite: true
        );
        await Eventually.TrueAsync(() =>
            test.Warnings.Any(warning => warning.Contains("last good one") && warning.Contains(cause))
        );
        Assert.Equal(
            test.Events.OfType<CertIssueEvent>().Single().Serial,
            (await host.Engine.GetAsync("example.com")).Serial
        );

        test.Site("next.example.com");
        await IssuedAsync(test, 2);
    }

    [Fact]
    public async Task A_wrong_config_stops_the_start_with_every_problem()
    {
        await using var test = new TestEngine().Defaults(new { concurrency = 0, renewOffset = "soon" });

        Assert.Equal(2, (await Assert.ThrowsAsync<ConfigException>(() => TestHost.StartAsync(test))).Problems.Count);
    }

    [Fact]
    public async Task Shutdown_does_not_wait_for_the_CA_and_removes_the_challenges()
    {
        await using var test = lab.OnPebble(Names.Numbered(3));
        var silence = new Gate();
        test.Clock.Wait = time => time.TotalSeconds >= 5 ? Timeout.InfiniteTimeSpan : time;
        test.Wire.Fault = async exchange =>
        {
            await (exchange.Step == Step.Challenge ? silence.PassAsync() : Task.CompletedTask);
            return null;
        };
        var host = await TestHost.StartAsync(test);
        await silence.ReachedAsync(3);
        Assert.Equal(3, test.Challenges.Published.Count);

        await host.StopAsync();

        Assert.Empty(test.Challenges.Published);
        Assert.Empty(test.Events.OfType<ErrorEvent>());
    }

    [Fact]
    public async Task The_service_outlives_a_manager_that_fails()
    {
        await using var test = Quick(lab.OnPebble());
        var down = true;
        test.Configure = options =>
            options.FindSite = async (lookup, _) =>
                down ? throw new TimeoutException("the database is down") : new(lookup.Servername);
        await test.Store.SetRecordAsync(new(new("schedules", "example.com"), """{"v":1}"""), default);
        await TestHost.StartAsync(test);
        await Eventually.TrueAsync(() => test.Warnings.Any(warning => warning.Contains("the database is down")));

        down = false;

        await IssuedAsync(test, 1);
    }

    private static Task IssuedAsync(TestEngine test, int count) =>
        Eventually.TrueAsync(() => test.Events.OfType<CertEvent>().Count() == count);

    // The waits between looks at the file and the index, and before the first scan.
    private static TestEngine Quick(TestEngine test)
    {
        test.Clock.Wait = time =>
            time.TotalSeconds is 1 or 5 or 10 ? TimeSpan.FromMilliseconds(time.TotalSeconds == 5 ? 500 : 50) : time;
        return test;
    }

    private sealed class SlowService(Gate gate) : IHostedService
    {
        public Task StartAsync(CancellationToken cancellationToken) => gate.PassAsync();

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
