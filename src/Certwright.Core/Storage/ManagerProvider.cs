using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Storage;

/// <summary>Gives the engine's one manager: the host's callback, else the configured plugin.</summary>
internal sealed class ManagerProvider(HostServices host, ConfigPaths paths, PluginHost plugins)
{
    private PluginHandle<IManager>? _manager;

    public async ValueTask<PluginHandle<IManager>> GetAsync(CancellationToken cancellationToken) =>
        _manager ??= await OpenAsync(cancellationToken).ConfigureAwait(false);

    /// <summary>
    /// Null when the manager keeps none. The file manager's are config.json's own, which the engine reads itself.
    /// </summary>
    public async Task<JsonObject?> GetKeptDefaultsAsync(CancellationToken cancellationToken)
    {
        var manager = await GetAsync(cancellationToken).ConfigureAwait(false);
        if (manager.Instance is not IDefaultsKeeper keeper || paths.UsesOwnFile)
        {
            return null;
        }

        return await manager
            .CallAsync("read the defaults", token => keeper.GetDefaultsAsync(new(), token), cancellationToken)
            .ConfigureAwait(false);
    }

    private async ValueTask<PluginHandle<IManager>> OpenAsync(CancellationToken cancellationToken)
    {
        if (host.FindSite is { } find)
        {
            return new(CallbackManager.Module, new CallbackManager(find), plugins.Guard);
        }

        return await plugins
            .GetAsync<IManager>(paths.Manager, PluginKind.Manager, cancellationToken)
            .ConfigureAwait(false);
    }
}
