using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Storage;

/// <summary>The engine's vaults, one for each store instance.</summary>
internal sealed class Vaults(EngineParts engine)
{
    private readonly ConcurrentDictionary<PluginHandle<IStore>, Vault> _vaults = new();

    /// <summary>Raised after a store is first used, perhaps more than once.</summary>
    public event Action<Vault>? Opened;

    public ICollection<Vault> Open => _vaults.Values;

    public KeySealer Sealer { get; } = new(() => engine.Config.Latest.Defaults.KeyEncryption, engine.References);

    /// <summary>The defaults' store, which also holds what all sites share: proofs, pacing and tokens.</summary>
    public async ValueTask<Vault> DefaultAsync(CancellationToken cancellationToken) =>
        await GetAsync(
                (await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).Defaults.Store,
                cancellationToken
            )
            .ConfigureAwait(false);

    public async ValueTask<Vault> GetAsync(ModuleSpec spec, CancellationToken cancellationToken)
    {
        var store = await engine
            .Plugins.GetAsync<IStore>(spec, PluginKind.Store, cancellationToken)
            .ConfigureAwait(false);
        if (!_vaults.TryGetValue(store, out var vault))
        {
            vault = _vaults.GetOrAdd(
                store,
                new Vault(store, Sealer, engine.Time, () => engine.Config.Latest.Defaults.LeaseDuration)
            );
            Opened?.Invoke(vault);
        }

        return vault;
    }
}
