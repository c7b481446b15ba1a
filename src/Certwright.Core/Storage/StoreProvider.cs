using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Storage;

/// <summary>Gives one handle for each store instance.</summary>
internal sealed class StoreProvider(IConfigSource configSource, PluginHost plugins, KeySealer sealer, TimeProvider time)
{
    private readonly ConcurrentDictionary<PluginHandle<IStore>, StoreHandle> _stores = new();

    /// <summary>Raised after a store is first used, perhaps more than once.</summary>
    public event Action<StoreHandle>? Opened;

    public ICollection<StoreHandle> Open => _stores.Values;

    /// <summary>The defaults' store, which also holds what all sites share: challenges, pacing and tokens.</summary>
    public async ValueTask<StoreHandle> GetDefaultAsync(CancellationToken cancellationToken)
    {
        var config = await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
        return await GetAsync(config.Defaults.Store, cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask<StoreHandle> GetAsync(ModuleSpec spec, CancellationToken cancellationToken)
    {
        var plugin = await plugins.GetAsync<IStore>(spec, PluginKind.Store, cancellationToken).ConfigureAwait(false);
        if (!_stores.TryGetValue(plugin, out var store))
        {
            store = _stores.GetOrAdd(
                plugin,
                new StoreHandle(plugin, sealer, time, () => configSource.Latest.Defaults.LeaseDuration)
            );
            Opened?.Invoke(store);
        }

        return store;
    }

    /// <summary>Waits for a lease on something that all sites share.</summary>
    public async Task<HeldLease> TakeSharedLeaseAsync(string name, CancellationToken cancellationToken)
    {
        var store = await GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        return await store.Leases.TakeAsync(name, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>The records that all sites share.</summary>
    public async ValueTask<RecordStore> GetSharedRecordsAsync(CancellationToken cancellationToken) =>
        (await GetDefaultAsync(cancellationToken).ConfigureAwait(false)).Records;
}
