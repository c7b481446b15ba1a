using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Storage;

/// <summary>The engine's vaults, one for each store instance.</summary>
internal sealed class StoreProvider(EngineParts engine)
{
    private readonly ConcurrentDictionary<PluginHandle<IStore>, StoreHandle> _stores = new();

    /// <summary>Raised after a store is first used, perhaps more than once.</summary>
    public event Action<StoreHandle>? Opened;

    public ICollection<StoreHandle> Open => _stores.Values;

    public KeySealer Sealer { get; } = new(() => engine.Config.Latest.Defaults.KeyEncryption, engine.References);

    /// <summary>The defaults' store, which also holds what all sites share: proofs, pacing and tokens.</summary>
    public async ValueTask<StoreHandle> GetDefaultAsync(CancellationToken cancellationToken) =>
        await GetAsync(
                (await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).Defaults.Store,
                cancellationToken
            )
            .ConfigureAwait(false);

    public async ValueTask<StoreHandle> GetAsync(ModuleSpec spec, CancellationToken cancellationToken)
    {
        var plugin = await engine
            .Plugins.GetAsync<IStore>(spec, PluginKind.Store, cancellationToken)
            .ConfigureAwait(false);
        if (!_stores.TryGetValue(plugin, out var store))
        {
            store = _stores.GetOrAdd(
                plugin,
                new StoreHandle(plugin, Sealer, engine.Time, () => engine.Config.Latest.Defaults.LeaseDuration)
            );
            Opened?.Invoke(store);
        }

        return store;
    }
}
