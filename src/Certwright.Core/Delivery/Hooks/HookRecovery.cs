using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>
/// Takes over the events that other processes left, and moves waiting events to hooks that were edited.
/// </summary>
internal sealed class HookRecovery(
    HookOutbox outbox,
    Lazy<HookQueues> queues,
    HookAttempt attempt,
    DeliveryConfig config,
    IConfigSource configSource,
    Factory<HookFinder> finders,
    ThisNode node,
    TimeProvider time
)
{
    private const string HasGone = "That hook, or its site or node, has gone.";

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(500);

    // A node that lacks a hook may only be behind with its config.
    private static readonly TimeSpan OtherNodesGrace = TimeSpan.FromDays(1);

    // Made through the Lazy, which is how the engine knows at its end that there are queues to drain.
    private readonly HookQueues _queues = queues.Value;
    private int _busyOwners;

    /// <summary>For the background: each event keeps its back-off.</summary>
    public Task RunAsync(CancellationToken cancellationToken) => RunAsync(atOnce: false, cancellationToken);

    /// <summary>For a command: every waiting event is due at once.</summary>
    public async Task RetryNowAsync(CancellationToken cancellationToken)
    {
        _queues.All.ForEach(queue => queue.RetryFailedNow());
        await RunAsync(atOnce: true, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// The lease of a process that was killed may take a while to end, and a command will not come back.
    /// </summary>
    public async Task WaitForDeadOwnersAsync(CancellationToken cancellationToken)
    {
        var started = time.GetTimestamp();
        while (_busyOwners > 0 && time.GetElapsedTime(started) < configSource.Latest.Defaults.LeaseDuration)
        {
            await Task.Delay(Pause, time, cancellationToken).ConfigureAwait(false);
            await RunAsync(atOnce: true, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task RunAsync(bool atOnce, CancellationToken cancellationToken)
    {
        try
        {
            _busyOwners = 0;
            _busyOwners = await TakeOverAsync(atOnce, cancellationToken).ConfigureAwait(false);
            var finder = finders.Create();
            foreach (var queue in _queues.All)
            {
                await FollowEditsAsync(queue, finder, cancellationToken).ConfigureAwait(false);
            }

            _queues.ReportOverflows();
        }
        catch (CertwrightException)
        {
            // The store or the manager is down, which the work on sites reports. The events stay where they are.
        }
    }

    /// <summary>Gives the number of owners that hold a lease on events which they have never tried.</summary>
    private async Task<int> TakeOverAsync(bool atOnce, CancellationToken cancellationToken)
    {
        var leases = new Dictionary<string, HeldLease>();
        var busy = 0;
        try
        {
            var others = (await outbox.ListAsync(cancellationToken).ConfigureAwait(false)).Where(IsForUs);
            foreach (var owner in others.GroupBy(pending => pending.Owner))
            {
                if (await outbox.TryTakeOverAsync(owner.Key, cancellationToken).ConfigureAwait(false) is { } lease)
                {
                    leases[owner.Key] = lease;
                }
                else if (owner.Any(pending => pending.Failures == 0 && !IsForAlert(pending)))
                {
                    busy++;
                }
            }

            // Read again: until its lease was ours, an owner may have gone on running them.
            var abandoned = leases.Count == 0 ? [] : await outbox.ListAsync(cancellationToken).ConfigureAwait(false);
            await AdoptAsync(
                    abandoned.Where(each => leases.ContainsKey(each.Owner) && IsForUs(each)),
                    atOnce,
                    cancellationToken
                )
                .ConfigureAwait(false);
            return busy;
        }
        finally
        {
            await Task.WhenAll(leases.Values.Select(lease => lease.DisposeAsync().AsTask())).ConfigureAwait(false);
        }
    }

    private bool IsForAlert(HookEvent pending) =>
        config.HooksOf(null).Any(hook => hook.Id == pending.Hook && hook.Settings.IsAlert);

    // The server that a before-challenges hook stopped can be started only where it runs.
    private bool IsForUs(HookEvent pending) =>
        pending.Owner != outbox.Owner
        && (
            pending.Name != HookSettings.AfterChallenges
            || pending.Node == node.Name
            || attempt.IsOlder(pending, HookAttempt.LongestWait)
        );

    private async Task AdoptAsync(IEnumerable<HookEvent> abandoned, bool atOnce, CancellationToken cancellationToken)
    {
        var finder = finders.Create();
        List<Task> saves = [];
        List<HookEvent> orphans = [];
        List<HookEvent> expired = [];
        foreach (var pending in abandoned)
        {
            var isAnothersMoment = pending.Name == HookSettings.AfterChallenges && pending.Node != node.Name;
            var search = isAnothersMoment
                ? new HookSearch.Gone()
                : await finder.FindAsync(pending, cancellationToken).ConfigureAwait(false);
            switch (search)
            {
                case HookSearch.Found(var hook):
                    saves.Add(QueueAsync(hook, pending, DueTimeOf(pending, atOnce)));
                    break;
                case HookSearch.Gone when pending.Node == node.Name || attempt.IsOlder(pending, OtherNodesGrace):
                    orphans.Add(pending);
                    break;
                case HookSearch.Unknown when attempt.IsOlder(pending, HookAttempt.LongestWait):
                    expired.Add(pending);
                    break;
            }
        }

        await Task.WhenAll(saves).ConfigureAwait(false);
        await GiveUpAsync(orphans, HasGone).ConfigureAwait(false);
        var neverFound = $"That hook, or its site, could not be read for {Durations.Format(HookAttempt.LongestWait)}.";
        await GiveUpAsync(expired, neverFound).ConfigureAwait(false);
    }

    // Those that have failed before are retries, which stop early when the hook is still down.
    private DateTimeOffset? DueTimeOf(HookEvent pending, bool atOnce)
    {
        var now = time.GetUtcNow();
        return pending.Failures == 0 ? null
            : !atOnce && DeliveryBackoff.IsWaiting(pending.RetryAt, now) ? pending.RetryAt
            : now;
    }

    private async Task QueueAsync(ConfiguredHook hook, HookEvent pending, DateTimeOffset? dueAt)
    {
        var queue = _queues.Find(hook.Id);
        if (queue?.Find(pending.Key) is not null)
        {
            return;
        }

        var isFull = queue?.Count >= HookQueues.MaxWaiting;
        var moved = pending with { Hook = hook.Id, Place = hook.Name, HookSource = config.SourceOfHook(hook.Name) };
        await _queues.Add(hook, moved, dueAt).ConfigureAwait(false);
        if (isFull)
        {
            await attempt.ForgetAsync(pending).ConfigureAwait(false);
        }
    }

    private async Task FollowEditsAsync(HookQueue queue, HookFinder finder, CancellationToken cancellationToken)
    {
        if (config.HooksOf(null).Any(hook => hook.Id == queue.Hook.Id))
        {
            return;
        }

        var orphans = new List<HookEvent>();
        foreach (var waiting in queue.Snapshot().Where(waiting => waiting.Event.Failures > 0))
        {
            var search = await finder.FindAsync(waiting.Event, cancellationToken).ConfigureAwait(false);
            if (search is HookSearch.Found(var hook) && hook.Id != queue.Hook.Id)
            {
                queue.Remove(waiting);
                await QueueAsync(hook, waiting.Event, dueAt: null).ConfigureAwait(false);
            }
            else if (search is HookSearch.Gone && !queue.Hook.IsOfSite)
            {
                queue.Remove(waiting);
                orphans.Add(waiting.Event);
            }
        }

        await GiveUpAsync(orphans, HasGone).ConfigureAwait(false);
    }

    private async Task GiveUpAsync(List<HookEvent> orphans, string reason)
    {
        foreach (var place in orphans.GroupBy(pending => pending.Place))
        {
            attempt.GiveUp(place.Key, new(place), reason);
        }

        foreach (var pending in orphans)
        {
            await attempt.ForgetAsync(pending).ConfigureAwait(false);
        }
    }
}
