namespace Certwright.Delivery;

/// <summary>An event in a backlog.</summary>
internal sealed class WaitingEvent(HookEvent pending, Task<bool> saved)
{
    public HookEvent Event { get; set; } = pending;

    /// <summary>Whether the store has it. It is not run before the attempt to save it has ended.</summary>
    public Task<bool> Saved { get; set; } = saved;

    /// <summary>Null for at once, in the order of arrival.</summary>
    public DateTimeOffset? DueAt { get; set; }

    public LinkedListNode<WaitingEvent>? Turn { get; set; }
}

/// <summary>
/// The events that wait for one hook, and the rule for which is next. New events go first, in order, so one that keeps
/// failing holds up no other. It does no I/O, and its caller locks it.
/// </summary>
internal sealed class HookBacklog
{
    private const int FailuresBeforePause = 5;

    private static readonly Comparer<WaitingEvent> SoonestFirst = Comparer<WaitingEvent>.Create(
        (a, b) =>
            (a.DueAt, a.Event.Sequence).CompareTo((b.DueAt, b.Event.Sequence)) is not 0 and var order
                ? order
                : string.CompareOrdinal(a.Event.Key, b.Event.Key)
    );

    private readonly Dictionary<string, WaitingEvent> _all = [];
    private readonly LinkedList<WaitingEvent> _ready = [];
    private readonly SortedSet<WaitingEvent> _later = new(SoonestFirst);
    private int _failuresInARow;
    private DateTimeOffset _retriesPausedUntil;

    public int Count => _all.Count;

    public IReadOnlyCollection<WaitingEvent> All => _all.Values;

    public bool HasReady => _ready.Count > 0;

    /// <summary>When the next event that is not ready becomes so.</summary>
    public DateTimeOffset NextDueAt =>
        _later.Min?.DueAt is not { } soonest ? DateTimeOffset.MaxValue
        : soonest > _retriesPausedUntil ? soonest
        : _retriesPausedUntil;

    public WaitingEvent? Find(string key) => _all.GetValueOrDefault(key);

    public bool Holds(WaitingEvent waiting) => Find(waiting.Event.Key) == waiting;

    /// <summary>Adds the event, in place of any with its key.</summary>
    public void Put(WaitingEvent waiting, DateTimeOffset? dueAt)
    {
        if (Find(waiting.Event.Key) is { } before)
        {
            Remove(before);
        }

        (_all[waiting.Event.Key], waiting.DueAt) = (waiting, dueAt);
        if (dueAt is null)
        {
            waiting.Turn = _ready.AddLast(waiting);
        }
        else
        {
            _later.Add(waiting);
        }
    }

    public void Remove(WaitingEvent waiting)
    {
        Unqueue(waiting);
        _all.Remove(waiting.Event.Key);
    }

    /// <summary>
    /// Takes the next event, or with <paramref name="all"/> every one that is due. They still count until removed.
    /// </summary>
    public List<WaitingEvent> Take(DateTimeOffset now, bool all)
    {
        if (NextDueAt != DateTimeOffset.MaxValue && StoredTime.IsFromFuture(NextDueAt, DeliveryBackoff.Longest, now))
        {
            RetryNow(waiting => waiting.DueAt != DateTimeOffset.MaxValue);
        }

        var retries = now >= _retriesPausedUntil ? _later.TakeWhile(waiting => waiting.DueAt <= now) : [];
        var taken = _ready.Concat(retries).Take(all ? int.MaxValue : 1).ToList();
        taken.ForEach(Unqueue);
        return taken;
    }

    /// <summary>
    /// A hook that fails for every event is down, and is not asked about each of thousands in each round.
    /// </summary>
    public void NoteFailure(DateTimeOffset now)
    {
        if (++_failuresInARow >= FailuresBeforePause)
        {
            _retriesPausedUntil = DeliveryBackoff.RetryAt(_failuresInARow - FailuresBeforePause + 1, now);
        }
    }

    /// <summary>The hook works again, so what it has failed at only once need not wait.</summary>
    public void NoteSuccess()
    {
        if (_failuresInARow > 0)
        {
            RetryNow(waiting => waiting.Event.Failures == 1);
        }
    }

    public void RetryNow(Func<WaitingEvent, bool> which)
    {
        (_failuresInARow, _retriesPausedUntil) = (0, default);
        foreach (var waiting in _later.Where(which).ToList())
        {
            Put(waiting, dueAt: null);
        }
    }

    private void Unqueue(WaitingEvent waiting)
    {
        if (waiting.Turn is { } turn)
        {
            _ready.Remove(turn);
            waiting.Turn = null;
        }
        else if (waiting.DueAt is not null)
        {
            _later.Remove(waiting);
        }
    }
}
