using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>Follows config.json and the plugins' feeds for a long-running host, and outlives their failures.</summary>
internal sealed class ChangeWatcher(
    ConfigSource configSource,
    ManagerProvider managers,
    SiteDirectory siteDirectory,
    DeclaredSites declared,
    StoreProvider stores,
    ChangeNotifier notifier,
    EventBus events,
    TimeProvider time
)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<StoreHandle, Lazy<Task>> _stores = new();

    public async Task RunAsync(CancellationToken stop)
    {
        stores.Opened += Follow;
        configSource.Changed += OnConfig;
        stores.Open.ToList().ForEach(Follow);
        await Task.WhenAll(KeepAsync(FollowFileAsync, stop), KeepAsync(FollowManagerAsync, stop)).ConfigureAwait(false);
        configSource.Changed -= OnConfig;
        stores.Opened -= Follow;
        await Task.WhenAll(_stores.Values.Select(task => task.Value)).ConfigureAwait(false);

        void Follow(StoreHandle store) =>
            _ = _stores
                .GetOrAdd(store, _ => new(() => KeepAsync(token => FollowStoreAsync(store.Plugin, token), stop)))
                .Value;
    }

    private void OnConfig(ConfigSnapshot config) => notifier.SiteChanged(null);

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
                events.WarnOnce(null, $"Changes cannot be followed for now: {e.Message}");
            }
            catch (Exception)
            {
                return;
            }

            await Task.Delay(Pause, time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task FollowFileAsync(CancellationToken stop)
    {
        declared.Refresh();
        if (configSource.NeedsReload)
        {
            await configSource.ReloadAsync(stop).ConfigureAwait(false);
            var problems = await siteDirectory.GetProblemsAsync(new() { Quick = true }, stop).ConfigureAwait(false);
            foreach (var problem in problems)
            {
                events.WarnOnce(null, problem.ToString());
            }
        }
    }

    private async Task FollowManagerAsync(CancellationToken stop)
    {
        var manager = await managers.GetAsync(stop).ConfigureAwait(false);
        await foreach (var notice in Notices(manager, stop).ConfigureAwait(false))
        {
            if (notice.Subject is null)
            {
                await configSource.ReloadAsync(stop).ConfigureAwait(false);
            }

            notifier.SiteChanged(notice.Subject);
        }
    }

    private async Task FollowStoreAsync(PluginHandle<IStore> store, CancellationToken stop)
    {
        await foreach (var notice in Notices(store, stop).ConfigureAwait(false))
        {
            notifier.CertificateChanged(notice.Subject);
        }
    }

    private static IAsyncEnumerable<ChangeNotice> Notices<T>(PluginHandle<T> plugin, CancellationToken stop)
        where T : class =>
        plugin.Instance is IChangeFeed feed
            ? plugin.StreamAsync("follow changes", token => feed.WatchAsync(new(), token), stop, endless: true)
            : AsyncEnumerable.Empty<ChangeNotice>();
}
