using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>Follows config.json and the plugins' feeds for a long-running host, and outlives their failures.</summary>
internal sealed class ChangeWatcher(EngineParts engine)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<StoreHandle, Lazy<Task>> _stores = new();

    public async Task RunAsync(CancellationToken stop)
    {
        engine.StoreProvider.Opened += Follow;
        engine.Config.Changed += OnConfig;
        engine.StoreProvider.Open.ToList().ForEach(Follow);
        await Task.WhenAll(KeepAsync(FollowFileAsync, stop), KeepAsync(FollowManagerAsync, stop)).ConfigureAwait(false);
        engine.Config.Changed -= OnConfig;
        engine.StoreProvider.Opened -= Follow;
        await Task.WhenAll(_stores.Values.Select(task => task.Value)).ConfigureAwait(false);

        void Follow(StoreHandle store) =>
            _ = _stores
                .GetOrAdd(store, _ => new(() => KeepAsync(token => FollowStoreAsync(store.Plugin, token), stop)))
                .Value;
    }

    private void OnConfig(ConfigSnapshot config) => engine.ChangeNotifier.SiteChanged(null);

    private async Task KeepAsync(Func<CancellationToken, Task> follow, CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                await follow(stop).ConfigureAwait(false);
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                engine.Events.WarnOnce(null, $"Changes cannot be followed for now: {e.Message}");
            }
            catch (Exception)
            {
                return;
            }

            await Task.Delay(Pause, engine.Time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task FollowFileAsync(CancellationToken stop)
    {
        if (engine.Config.FileHasChanged)
        {
            await engine.Config.ReloadAsync(stop).ConfigureAwait(false);
            foreach (var problem in await engine.Sites.GetProblemsAsync(stop).ConfigureAwait(false))
            {
                engine.Events.WarnOnce(null, problem.ToString());
            }
        }
    }

    private async Task FollowManagerAsync(CancellationToken stop)
    {
        await foreach (
            var notice in Notices(await engine.Sites.ManagerAsync(stop).ConfigureAwait(false), stop)
                .ConfigureAwait(false)
        )
        {
            if (notice.Subject is null)
            {
                await engine.Config.ReloadAsync(stop).ConfigureAwait(false);
            }

            engine.ChangeNotifier.SiteChanged(notice.Subject);
        }
    }

    private async Task FollowStoreAsync(PluginHandle<IStore> store, CancellationToken stop)
    {
        await foreach (var notice in Notices(store, stop).ConfigureAwait(false))
        {
            engine.ChangeNotifier.CertificateChanged(notice.Subject);
        }
    }

    private static IAsyncEnumerable<ChangeNotice> Notices<T>(PluginHandle<T> plugin, CancellationToken stop)
        where T : class =>
        plugin.Instance is IChangeFeed feed
            ? plugin.StreamAsync("follow changes", token => feed.WatchAsync(new(), token), stop, endless: true)
            : AsyncEnumerable.Empty<ChangeNotice>();
}
