using Certwright.Configuration;
using Certwright.Events;
using Certwright.Plugins;

namespace Certwright.Challenges;

/// <summary>
/// Keeps up the defaults' DNS plugins that answer the CA themselves, so that this node answers for the others too.
/// </summary>
internal sealed class DnsResponders(IConfigSource configSource, PluginHost plugins, EventBus events)
{
    public async Task RunAsync(CancellationToken stop)
    {
        configSource.Changed += Restart;
        await events.RunReportingAsync(StartFirstAsync, stop).ConfigureAwait(false);
        await Task.Delay(Timeout.Infinite, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        configSource.Changed -= Restart;

        async Task StartFirstAsync() =>
            await StartAllAsync(await configSource.GetAsync(stop).ConfigureAwait(false), stop).ConfigureAwait(false);

        void Restart(ConfigSnapshot config) => _ = StartAllAsync(config, stop);
    }

    private static IEnumerable<ModuleSpec> DnsModulesOf(EngineSettings defaults) =>
        defaults
            .ChallengeSetups.Values.Append(defaults.Challenges)
            .SelectMany(challenges => challenges?.AsEnumerable() ?? [])
            .Where(pair => PluginDescriptor.KindFor(pair.Key.ToLowerInvariant()) == PluginKind.Dns01)
            .Select(pair => pair.Value);

    private Task StartAllAsync(ConfigSnapshot config, CancellationToken stop) =>
        Task.WhenAll(
            DnsModulesOf(config.Defaults).Select(spec => events.RunReportingAsync(() => StartAsync(spec, stop), stop))
        );

    private async Task StartAsync(ModuleSpec spec, CancellationToken stop)
    {
        var plugin = await plugins.GetAsync<IChallengeHandler>(spec, PluginKind.Dns01, stop).ConfigureAwait(false);
        if (plugin.Instance is IChallengeResponder responder)
        {
            await plugin
                .CallAsync("start listening", token => responder.StartAsync(new(), token), stop)
                .ConfigureAwait(false);
        }
    }
}
