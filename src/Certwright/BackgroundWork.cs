using Certwright.Challenges;
using Certwright.Sites;
using Microsoft.Extensions.Hosting;

namespace Certwright;

/// <summary>Follows changes and renews for as long as the host runs. A config that is wrong at the start stops the host, with every problem named.</summary>
internal sealed class BackgroundWork(CertwrightEngine engine, IHostApplicationLifetime lifetime) : BackgroundService
{
    private readonly EngineParts _parts = engine.Parts;

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            // A wrong module is only told: the sites that do not use it, and the certificates that there are, can still be served.
            foreach (
                var problem in _parts.Validator.OfDefaults(
                    await _parts.Config.GetAsync(cancellationToken).ConfigureAwait(false)
                )
            )
            {
                _parts.Events.Warn(null, problem.ToString());
            }
        }
        catch (CertwrightException e) when (e is not ConfigException)
        {
            // A database that is still starting is no reason for the host not to.
            _parts.Events.Warn(null, e.Message);
        }

        await base.StartAsync(cancellationToken).ConfigureAwait(false);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await Task.WhenAll(base.StopAsync(cancellationToken), _parts.StopAsync())
            .WaitAsync(cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _parts.Hooks.DrainAsync(cancellationToken).ConfigureAwait(false);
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

        await Task.WhenAll(
                new ChangeWatcher(_parts).RunAsync(stoppingToken),
                new DnsResponders(_parts).RunAsync(stoppingToken),
                _parts.Options.ReadOnly ? Task.CompletedTask : _parts.Renewals.RunAsync(stoppingToken)
            )
            .ConfigureAwait(false);
    }
}
