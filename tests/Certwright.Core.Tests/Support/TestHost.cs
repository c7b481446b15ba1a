using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Certwright.Core.Tests.Support;

/// <summary>A generic host with <c>AddCertwright()</c>, on a test's config and store.</summary>
internal sealed class TestHost(IHost host) : IAsyncDisposable
{
    public CertwrightEngine Engine => host.Services.GetRequiredService<CertwrightEngine>();

    public static async Task<TestHost> StartAsync(TestEngine test, Action<IServiceCollection> more = null)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = test.Folder.Path });
        builder
            .Services.AddSingleton<TimeProvider>(test.Clock)
            .AddSingleton<ILoggerFactory>(test.Log)
            .AddCertwright(test.Apply);
        more?.Invoke(builder.Services);
        var host = builder.Build();
        var started = test.Own(new TestHost(host));
        started.Engine.Notified += test.Events.Enqueue;
        await host.StartAsync();
        return started;
    }

    public Task StopAsync(CancellationToken cancellationToken = default) => host.StopAsync(cancellationToken);

    public async ValueTask DisposeAsync()
    {
        if (host is IAsyncDisposable running)
        {
            await host.StopAsync();
            host = null;
            await running.DisposeAsync();
        }
    }
}
