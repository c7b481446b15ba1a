using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;

namespace Certwright.Delivery;

/// <summary>
/// A queue for each hook that has events in this process, so that none holds up a job or another hook.
/// </summary>
internal sealed class HookQueues(
    HookAttempt attempt,
    HookOutbox outbox,
    Lazy<SiteJobs> jobs,
    EventBus events,
    TimeProvider time
) : IDisposable
{
    public const int MaxWaiting = 10_000;

    private readonly Dictionary<string, (HookQueue Queue, Task Running)> _queues = [];
    private readonly CancellationTokenSource _stop = new();

    public List<HookQueue> All
    {
        get
        {
            lock (_queues)
            {
                return [.. _queues.Values.Select(each => each.Queue)];
            }
        }
    }

    /// <summary>Saves the event and queues it, in place of any with its key. The task ends when it is saved.</summary>
    /// <param name="hook">The hook to run.</param>
    /// <param name="pending">The event.</param>
    /// <param name="dueAt">When to run it; null for at once.</param>
    /// <param name="isSaved">Whether an event with this key, if one is waiting, has a record that will do.</param>
    public Task<bool> Add(ConfiguredHook hook, HookEvent pending, DateTimeOffset? dueAt = null, bool isSaved = false)
    {
        lock (_queues)
        {
            var queue = QueueOf(hook);
            var before = queue.Find(pending.Key);
            if (before is not null || queue.Count < MaxWaiting)
            {
                var saved = before is not null && isSaved ? before.Saved : attempt.SaveAsync(pending);
                queue.Put(new(pending, saved), dueAt);
                return saved;
            }

            queue.Overflow.Add(pending);
            if (queue.Overflow.Count > 1)
            {
                return Task.FromResult(false);
            }
        }

        events.WarnOfHook(
            null,
            $"{hook.Name} has {MaxWaiting:N0} events waiting, and further ones are dropped. Make it work, make it "
                + "faster, or give it fewer events."
        );
        return Task.FromResult(false);
    }

    public HookQueue? Find(string hookId)
    {
        lock (_queues)
        {
            return _queues.GetValueOrDefault(hookId).Queue;
        }
    }

    public Task FlushAsync(CancellationToken cancellationToken) =>
        Task.WhenAll(All.Select(queue => queue.FlushAsync(cancellationToken)));

    public void ReportOverflows() => All.ForEach(ReportOverflow);

    /// <summary>
    /// Runs what is due until the token is cancelled, then stops for good. What is left stays in the store.
    /// </summary>
    public async Task StopAsync(CancellationToken patience)
    {
        await FlushAsync(patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _stop.CancelAsync().ConfigureAwait(false);
        List<(HookQueue Queue, Task Running)> stopped;
        lock (_queues)
        {
            stopped = [.. _queues.Values];
        }

        foreach (var (queue, running) in stopped)
        {
            await running.ConfigureAwait(false);
            await ReportLeftAsync(queue).ConfigureAwait(false);
        }

        lock (_queues)
        {
            stopped.ForEach(each => _queues.Remove(each.Queue.Hook.Id));
        }

        await outbox.ReleaseAsync(isNeeded: () => false).ConfigureAwait(false);
    }

    public void Dispose() => _stop.Dispose();

    private HookQueue QueueOf(ConfiguredHook hook)
    {
        if (!_queues.TryGetValue(hook.Id, out var entry))
        {
            var queue = new HookQueue(hook, attempt, () => jobs.Value.Count > 0, time);
            _queues[hook.Id] = entry = (queue, Task.Run(() => RunAsync(queue)));
        }

        return entry.Queue;
    }

    private async Task RunAsync(HookQueue queue)
    {
        await queue.RunAsync(() => TryRetire(queue), _stop.Token).ConfigureAwait(false);
        await outbox.ReleaseAsync(isNeeded: () => All.Count > 0).ConfigureAwait(false);
    }

    private bool TryRetire(HookQueue queue)
    {
        ReportOverflow(queue);
        lock (_queues)
        {
            return queue.Count == 0 && _queues.Remove(queue.Hook.Id);
        }
    }

    private void ReportOverflow(HookQueue queue)
    {
        GivenUpEvents lost;
        lock (_queues)
        {
            (lost, queue.Overflow) = (queue.Overflow, new());
        }

        attempt.GiveUp(queue.Hook.Name, lost, "Too many were waiting.");
    }

    private async Task ReportLeftAsync(HookQueue queue)
    {
        ReportOverflow(queue);
        var (lost, untried) = (new GivenUpEvents(), 0);
        foreach (var waiting in queue.Snapshot())
        {
            if (!await waiting.Saved.ConfigureAwait(false))
            {
                lost.Add(waiting.Event);
            }
            else if (waiting.Event is { Failures: 0, Unconfirmed: false })
            {
                untried++;
            }
        }

        attempt.GiveUp(queue.Hook.Name, lost, "The engine stopped, and the store could not keep them.");
        if (untried > 0)
        {
            events.WarnOfHook(null, $"{queue.Hook.Name} keeps {untried:N0} more for the next run.");
        }
    }
}
