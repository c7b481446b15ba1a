using Certwright.Configuration;

namespace Certwright.Delivery;

/// <summary>
/// Runs one hook's backlog, one event at a time, or for an alert all that have gathered in one message.
/// </summary>
internal sealed class HookQueue(
    ConfiguredHook hook,
    HookAttempt attempt,
    Func<bool> ordersAreRunning,
    TimeProvider time
)
{
    // A hook that hangs would otherwise hold up the end of the process once for each event.
    private const int MostTimeoutsWhileDraining = 3;

    private readonly Lock _gate = new();
    private readonly HookBacklog _backlog = new();
    private readonly AlertWindow _alerts = new();
    private readonly Alarm _alarm = new(time);
    private TaskCompletionSource _rested = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _flushes;
    private int _timeoutsInARow;

    public ConfiguredHook Hook => hook;

    public int Count => _backlog.Count;

    /// <summary>The events that did not fit since that was last reported.</summary>
    public GivenUpEvents Overflow { get; set; } = new();

    public List<WaitingEvent> Snapshot()
    {
        lock (_gate)
        {
            return [.. _backlog.All];
        }
    }

    public WaitingEvent? Find(string key)
    {
        lock (_gate)
        {
            return _backlog.Find(key);
        }
    }

    public void Put(WaitingEvent waiting, DateTimeOffset? dueAt)
    {
        lock (_gate)
        {
            _backlog.Put(waiting, dueAt);
            _alerts.NoteEvent(time.GetUtcNow());
        }

        _alarm.Ring();
    }

    /// <summary>Takes out an event that waits for another hook from now on.</summary>
    public void Remove(WaitingEvent waiting)
    {
        lock (_gate)
        {
            _backlog.Remove(waiting);
        }

        _alarm.Ring();
    }

    public void RetryFailedNow()
    {
        lock (_gate)
        {
            _backlog.RetryNow(waiting => waiting.Event.Failures > 0);
        }

        _alarm.Ring();
    }

    /// <summary>Ends when each event that is due has been tried. Alerts are sent without waiting for more.</summary>
    public async Task FlushAsync(CancellationToken cancellationToken)
    {
        Task rested;
        lock (_gate)
        {
            (_flushes, _timeoutsInARow, rested) = (_flushes + 1, 0, _rested.Task);
        }

        _alarm.Ring();
        try
        {
            await rested.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            lock (_gate)
            {
                _flushes--;
            }
        }
    }

    /// <summary>
    /// Runs events as they become due, until there are none and <paramref name="tryRetire"/> agrees, or it is stopped.
    /// </summary>
    public async Task RunAsync(Func<bool> tryRetire, CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            var (batch, wakeAt) = Next();
            if (batch.Count > 0)
            {
                await TryAsync(batch, stop).ConfigureAwait(false);
            }
            else if (Count == 0 && wakeAt == DateTimeOffset.MaxValue && tryRetire())
            {
                break;
            }
            else
            {
                await _alarm.SleepUntilAsync(wakeAt, stop).ConfigureAwait(false);
            }
        }

        lock (_gate)
        {
            _rested.TrySetResult();
        }
    }

    private (List<WaitingEvent> Batch, DateTimeOffset WakeAt) Next()
    {
        var (now, isAlert) = (time.GetUtcNow(), hook.Settings.IsAlert);
        lock (_gate)
        {
            if (isAlert && _flushes == 0 && _alerts.HoldUntil(now, _backlog.HasReady, ordersAreRunning()) is { } until)
            {
                return ([], until);
            }

            var isStuck = _flushes > 0 && _timeoutsInARow >= MostTimeoutsWhileDraining;
            var batch = isStuck ? [] : _backlog.Take(now, all: isAlert);
            if (batch.Count == 0)
            {
                _rested.TrySetResult();
                _rested = new(TaskCreationOptions.RunContinuationsAsynchronously);
            }

            return (batch, isStuck ? now + DeliveryBackoff.First : _backlog.NextDueAt);
        }
    }

    private async Task TryAsync(List<WaitingEvent> batch, CancellationToken stop)
    {
        await Task.WhenAll(batch.Select(waiting => waiting.Saved)).ConfigureAwait(false);
        var result = await attempt
            .RunAsync(hook, [.. batch.Select(waiting => waiting.Event)], stop)
            .ConfigureAwait(false);
        var now = time.GetUtcNow();
        var writes = new List<Task>();
        lock (_gate)
        {
            _timeoutsInARow = result.TimedOut ? _timeoutsInARow + 1 : 0;
            if (result.Error is null)
            {
                _alerts.NoteSent(now);
                _backlog.NoteSuccess();
            }
            else
            {
                _backlog.NoteFailure(now);
            }

            // One that was replaced meanwhile has given up its record.
            foreach (var waiting in batch.Where(_backlog.Holds))
            {
                if (result.Retries.GetValueOrDefault(waiting.Event.Key) is { } retry)
                {
                    var saved = attempt.SaveAsync(retry);
                    _backlog.Put(new(retry, saved), retry.RetryAt);
                    writes.Add(saved);
                }
                else
                {
                    _backlog.Remove(waiting);
                    writes.Add(attempt.ForgetAsync(waiting.Event));
                }
            }
        }

        await Task.WhenAll(writes).ConfigureAwait(false);
    }
}
