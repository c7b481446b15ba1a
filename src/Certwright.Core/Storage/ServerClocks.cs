using Certwright.Events;
using Certwright.Plugins;

namespace Certwright.Storage;

/// <summary>Asks the manager's and the store's servers for the time, and tells the <see cref="ClockWatch"/>.</summary>
internal sealed class ServerClocks(ManagerProvider managers, StoreProvider stores, ClockWatch clock, TimeProvider time)
{
    private static readonly TimeSpan AskEvery = TimeSpan.FromMinutes(1);

    private long? _askedAt;

    /// <summary>Does nothing when it has asked within the last minute.</summary>
    public async Task CompareAsync(CancellationToken cancellationToken)
    {
        if (_askedAt is { } last && time.GetElapsedTime(last) < AskEvery)
        {
            return;
        }

        _askedAt = time.GetTimestamp();
        try
        {
            var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
            if (manager.Instance is IServerClock)
            {
                await AskAsync(manager, cancellationToken).ConfigureAwait(false);
                return;
            }

            var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
            await AskAsync(store.Plugin, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            // The work that needs the server reports its outage.
        }
    }

    private async Task AskAsync<T>(PluginHandle<T> plugin, CancellationToken cancellationToken)
        where T : class
    {
        if (plugin.Instance is IServerClock server)
        {
            var serverTime = await plugin
                .CallAsync("tell the time", token => server.GetTimeAsync(new(), token), cancellationToken)
                .ConfigureAwait(false);
            clock.Note("the database", serverTime);
        }
    }
}
