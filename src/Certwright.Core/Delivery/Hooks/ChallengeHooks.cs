using Certwright.Configuration;
using Certwright.Issuance;
using Certwright.Plugins;

namespace Certwright.Delivery;

/// <summary>
/// Runs the hooks that have <c>when</c>: each <c>before-challenges</c> once as a batch of orders comes to its first
/// challenge, and each <c>after-challenges</c> once when the batch is over.
/// </summary>
internal sealed class ChallengeHooks(
    HookDispatcher dispatcher,
    Lazy<HookQueues> queues,
    HookAttempt attempt,
    PluginHost plugins,
    Lazy<SiteJobs> jobs,
    TimeProvider time
) : IDisposable
{
    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(1);

    // Orders that are stuck elsewhere must not keep a server stopped.
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(10);

    // Made through the Lazy, which is how the engine knows at its end that there are queues to drain.
    private readonly HookQueues _queues = queues.Value;
    private readonly SemaphoreSlim _gate = new(1);
    private readonly HashSet<string> _started = [];
    private readonly List<(ConfiguredHook Hook, HookEvent Event)> _owed = [];
    private int _orders;
    private long _entered;

    /// <summary>Returns when the hooks have run. A failure is a warning, and the order goes on.</summary>
    public async Task<IDisposable> EnterAsync(
        Site site,
        IEnumerable<ConfiguredHook> hooks,
        CancellationToken cancellationToken
    )
    {
        await _gate.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var fresh = hooks.Where(hook => _started.Add(hook.Id)).ToLookup(hook => hook.Settings.When);

            // What undoes a step is saved before the step, so that it follows even after a crash.
            foreach (var hook in fresh[HookMoment.AfterChallenges])
            {
                await (_queues.Find(hook.Id)?.FlushAsync(CancellationToken.None) ?? Task.CompletedTask).ConfigureAwait(
                    false
                );
                _owed.Add((hook, dispatcher.EntryFor(hook, HookSettings.AfterChallenges, site)));
                await _queues.Add(hook, _owed[^1].Event, dueAt: DateTimeOffset.MaxValue).ConfigureAwait(false);
            }

            foreach (var hook in fresh[HookMoment.BeforeChallenges])
            {
                var pending = dispatcher.EntryFor(hook, HookSettings.BeforeChallenges, site);
                await attempt.RunAsync(hook, [pending], CancellationToken.None).ConfigureAwait(false);
            }

            Interlocked.Increment(ref _orders);
            Interlocked.Increment(ref _entered);
            return new Stay(this);
        }
        finally
        {
            _gate.Release();
        }
    }

    /// <summary>Ends the batch, unless an order is at its challenges, and waits for the hooks' first try.</summary>
    public async Task EndBatchAsync(CancellationToken cancellationToken)
    {
        await _gate.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            if (Volatile.Read(ref _orders) > 0 || _started.Count == 0)
            {
                return;
            }

            await StopListeningAsync().ConfigureAwait(false);
            var owed = _owed.ToList();
            _owed.Clear();
            _started.Clear();
            foreach (var (hook, pending) in owed)
            {
                await _queues.Add(hook, pending, isSaved: true).ConfigureAwait(false);
                await (_queues.Find(hook.Id)?.FlushAsync(cancellationToken) ?? Task.CompletedTask).ConfigureAwait(
                    false
                );
            }
        }
        finally
        {
            _gate.Release();
        }
    }

    public void Dispose() => _gate.Dispose();

    /// <summary>The server that a hook starts needs the port back.</summary>
    private async Task StopListeningAsync()
    {
        foreach (var plugin in plugins.Started<IChallengeHandler>())
        {
            if (plugin.Instance is IChallengeListener listener)
            {
                await plugin
                    .CallAsync("give up its port", listener.StopListeningAsync, CancellationToken.None)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private async Task EndWhenQuietAsync()
    {
        var (entered, since) = (Interlocked.Read(ref _entered), time.GetTimestamp());
        do
        {
            await Task.Delay(Poll, time).ConfigureAwait(false);
        } while (
            entered == Interlocked.Read(ref _entered)
            && jobs.Value.Count > 0
            && time.GetElapsedTime(since) < LongestPause
        );

        try
        {
            if (entered == Interlocked.Read(ref _entered))
            {
                await EndBatchAsync(CancellationToken.None).ConfigureAwait(false);
            }
        }
        catch (ObjectDisposedException)
        {
            // The engine ended the batch as it stopped.
        }
    }

    private sealed class Stay(ChallengeHooks hooks) : IDisposable
    {
        public void Dispose()
        {
            if (Interlocked.Decrement(ref hooks._orders) == 0)
            {
                _ = hooks.EndWhenQuietAsync();
            }
        }
    }
}
