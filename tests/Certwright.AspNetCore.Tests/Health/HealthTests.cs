using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.AspNetCore.Tests.Health;

public sealed class HealthTests
{
    private readonly Fleet _fleet = new();
    private readonly FakeTimeProvider _time = new(DateTimeOffset.UtcNow);

    [Fact]
    public async Task A_store_that_is_down_degrades_and_many_calls_share_one_look()
    {
        _fleet.Add("shop.example.com");
        await using var host = await TestHost.ServeAsync(_fleet, configure: builder =>
            builder.Services.AddSingleton<TimeProvider>(_time).AddHealthChecks().AddCertwright()
        );
        for (var i = 0; i < 20; i++)
        {
            Assert.Equal(HealthStatus.Healthy, (await CheckAsync(host.App.Services)).Status);
        }

        Assert.Equal((0, 1), (_fleet.Lookups, _fleet.Reads));
        _fleet.OnRead = Fleet.Down;
        _time.Advance(TimeSpan.FromSeconds(30));
        var report = await CheckAsync(host.App.Services);
        Assert.Equal(HealthStatus.Degraded, report.Status);
        Assert.Contains("The database is down.", report.Description);
    }

    [Fact]
    public async Task Renewal_that_does_not_run_is_unhealthy()
    {
        using var folder = new TempFolder();
        var services = new ServiceCollection()
            .AddLogging()
            .AddSingleton<TimeProvider>(_time)
            .AddCertwright(options => options.ConfigDirectory = folder.Path);
        services.AddHealthChecks().AddCertwright();
        await using var neverStarted = services.BuildServiceProvider();
        Assert.Equal(HealthStatus.Healthy, (await CheckAsync(neverStarted)).Status);
        _time.Advance(TimeSpan.FromMinutes(11));
        Assert.Equal(HealthStatus.Unhealthy, (await CheckAsync(neverStarted)).Status);
    }

    internal static async Task<HealthReportEntry> CheckAsync(IServiceProvider services) =>
        (await services.GetRequiredService<HealthCheckService>().CheckHealthAsync()).Entries["certwright"];
}
