using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Delivery;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Onboarding;
using Certwright.Plugins;
using Certwright.Renewal;
using Certwright.Sites;
using Certwright.Telemetry;

namespace Certwright.Hosting;

/// <summary>The work that a long-running host does in the background.</summary>
internal interface IEngineLoop
{
    /// <summary>Cancelled when the engine stops.</summary>
    CancellationToken Stopping { get; }

    /// <summary>Loads the config, and warns of what is wrong with only some sites.</summary>
    /// <exception cref="ConfigException">It is wrong for every site.</exception>
    Task PrepareAsync(CancellationToken cancellationToken);

    /// <summary>Follows changes and renews, until it is told to stop.</summary>
    Task RunAsync(CancellationToken stop);

    /// <summary>Cancels the jobs, and waits for them to remove their challenges.</summary>
    Task StopJobsAsync();

    /// <summary>Runs the hooks that wait. When the token is cancelled, the rest stay in the store.</summary>
    Task DrainHooksAsync(CancellationToken cancellationToken);
}

internal sealed class EngineLoop(
    CertwrightOptions options,
    IConfigSource configSource,
    ConfigValidator validator,
    ChangeWatcher changes,
    DnsResponders responders,
    RenewalService renewals,
    Lazy<ClaimWatcher> claims,
    Lazy<DnsWatcher> dnsWatcher,
    SiteJobs jobs,
    HookDispatcher hooks,
    OrderHooks orderHooks,
    Lazy<DeliveryService> deliveries,
    NearestExpiry expiry,
    EventBus events,
    EngineLifetime lifetime
) : IEngineLoop
{
    public CancellationToken Stopping => lifetime.Stopping;

    public async Task PrepareAsync(CancellationToken cancellationToken)
    {
        try
        {
            // A wrong module is only told: the other sites, and the certificates that there are, can still be served.
            var config = await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
            foreach (var problem in validator.OfDefaults(config))
            {
                events.Warn(null, problem.ToString());
            }

            WarnOfHostMistakes(config);
        }
        catch (CertwrightException e) when (e is not ConfigException)
        {
            // A database that is still starting is no reason for the host not to.
            events.Warn(null, e.Message);
        }
    }

    public Task RunAsync(CancellationToken stop) =>
        Task.WhenAll(
            changes.RunAsync(stop),
            responders.RunAsync(stop),
            options.ReadOnly ? Task.CompletedTask : claims.Value.RunAsync(stop),
            options.ReadOnly ? Task.CompletedTask : dnsWatcher.Value.RunAsync(stop),
            deliveries.Value.RunAsync(stop),
            options.ReadOnly ? Task.CompletedTask : renewals.RunAsync(stop)
        );

    public async Task StopJobsAsync()
    {
        await lifetime.StopAsync().ConfigureAwait(false);
        await jobs.DrainAsync().ConfigureAwait(false);
    }

    public async Task DrainHooksAsync(CancellationToken cancellationToken)
    {
        await orderHooks.EndBatchAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await hooks.StopAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Ends all work that may still need a plugin, so that the plugins can be disposed.</summary>
    public async Task CloseAsync()
    {
        await StopJobsAsync().ConfigureAwait(false);
        await orderHooks.EndBatchAsync(CancellationToken.None).ConfigureAwait(false);
        await hooks.CloseAsync().ConfigureAwait(false);
        await expiry.Scan.ConfigureAwait(false);
    }

    private void WarnOfHostMistakes(ConfigSnapshot config)
    {
        foreach (var key in HostSection.Misplaced(options.Defaults))
        {
            events.Warn(
                null,
                $"{CertwrightOptions.DefaultsLocation.At(key)}: This is not a default, and is ignored. Put it at the "
                    + "top of config.json or of the Certwright section, or use CertwrightOptions' own member for it."
            );
        }

        // Only the tool has bundled plugins, and it is not deployed as an app is.
        var paths = configSource.Paths;
        ModuleSpec[] modules = options.HasSiteCallback
            ? [config.Defaults.Store]
            : [config.Defaults.Store, paths.Manager];
        if (
            options.BundledPluginsDirectory is null
            && DeploymentRisk.Exists(AppContext.BaseDirectory, paths.Directory, modules)
        )
        {
            events.Warn(null, DeploymentRisk.WarningFor(paths.Directory));
        }
    }
}
