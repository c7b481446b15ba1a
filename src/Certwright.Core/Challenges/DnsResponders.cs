using Certwright.Configuration;

namespace Certwright.Challenges;

/// <summary>Keeps up the defaults' DNS plugins that answer the CA themselves, so that this node answers for the others too.</summary>
internal sealed class DnsResponders(EngineParts engine)
{
    public async Task RunAsync(CancellationToken stop)
    {
        engine.Config.Changed += Restart;
        await engine
            .SurviveAsync(
                async () =>
                    await StartAsync(await engine.Config.GetAsync(stop).ConfigureAwait(false), stop)
                        .ConfigureAwait(false),
                stop
            )
            .ConfigureAwait(false);
        await Task.Delay(Timeout.Infinite, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        engine.Config.Changed -= Restart;

        void Restart(ConfigSnapshot config) => _ = StartAsync(config, stop);
    }

    private Task StartAsync(ConfigSnapshot config, CancellationToken stop) =>
        Task.WhenAll(
            config
                .Defaults.ChallengeSetups.Values.Append(config.Defaults.Challenges)
                .SelectMany(challenges => challenges?.AsEnumerable() ?? [])
                .Where(p => PluginDescriptor.KindFor(p.Key.ToLowerInvariant()) == PluginKind.Dns01)
                .Select(p =>
                    engine.SurviveAsync(
                        async () =>
                        {
                            var plugin = await engine
                                .Plugins.GetAsync<IChallengeHandler>(p.Value, PluginKind.Dns01, stop)
                                .ConfigureAwait(false);
                            if (plugin.Instance is IChallengeResponder responder)
                            {
                                await plugin
                                    .CallAsync("start listening", token => responder.StartAsync(new(), token), stop)
                                    .ConfigureAwait(false);
                            }
                        },
                        stop
                    )
                )
        );
}
