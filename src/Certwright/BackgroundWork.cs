using Certwright.Hosting;
using Microsoft.Extensions.Hosting;

namespace Certwright;

/// <summary>
/// Follows changes and renews for as long as the host runs. A config that is wrong at the start stops the host, with
/// every problem named.
/// </summary>
internal sealed class BackgroundWork(CertwrightEngine engine, IHostApplicationLifetime lifetime) : BackgroundService
{
    private readonly IEngineLoop _loop = engine.Loop;

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await _loop.PrepareAsync(cancellationToken).ConfigureAwait(false);

        await base.StartAsync(cancellationToken).ConfigureAwait(false);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await Task.WhenAll(base.StopAsync(cancellationToken), _loop.StopJobsAsync())
            .WaitAsync(cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _loop.DrainHooksAsync(cancellationToken).ConfigureAwait(false);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // The CA comes to look as soon as there is an order, so nothing is ordered before the host listens.
        using (
            var started = CancellationTokenSource.CreateLinkedTokenSource(lifetime.ApplicationStarted, stoppingToken)
        )
        {
            await Task.Delay(Timeout.Infinite, started.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        }

        // A host that could not start is being disposed, and its engine with it.
        if (lifetime.ApplicationStarted.IsCancellationRequested)
        {
            await _loop.RunAsync(stoppingToken).ConfigureAwait(false);
        }
    }
}
