namespace Certwright.Delivery;

/// <summary>Gathers changes that come in a stream, so that a thousand new sites make a few reloads.</summary>
internal sealed class BatchWindow
{
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(1.5);
    private static readonly TimeSpan QuietWhileOrdering = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan FirstHold = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LongestHold = TimeSpan.FromMinutes(4);

    private DateTimeOffset? _firstChange;
    private DateTimeOffset _lastChange;
    private TimeSpan _hold = FirstHold;

    public bool IsOpen => _firstChange is not null;

    public void NoteChange(DateTimeOffset now) => (_firstChange, _lastChange) = (_firstChange ?? now, now);

    /// <summary>
    /// When the changes have stopped, or the first has waited long enough. A clock that went back ends it too.
    /// </summary>
    public bool ShouldClose(DateTimeOffset now, bool ordersAreRunning) =>
        now < _lastChange
        || now >= _lastChange + (ordersAreRunning ? QuietWhileOrdering : Quiet)
        || now >= _firstChange + _hold;

    /// <summary>While the stream goes on, each batch is held for twice as long as the one before.</summary>
    public void Close(DateTimeOffset now)
    {
        var wasCutShort = now >= _firstChange + _hold;
        _hold = !wasCutShort ? FirstHold : TimeSpan.FromTicks(Math.Min(2 * _hold.Ticks, LongestHold.Ticks));
        _firstChange = null;
    }
}
