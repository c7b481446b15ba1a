namespace Certwright.Delivery;

/// <summary>Decides how long an alert waits for more events, so that one outage makes one message.</summary>
internal sealed class AlertWindow
{
    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestHold = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan BetweenMessages = TimeSpan.FromMinutes(10);

    private DateTimeOffset? _firstEvent;
    private DateTimeOffset _lastEvent;
    private DateTimeOffset? _sentAt;

    public void NoteEvent(DateTimeOffset now) => (_firstEvent, _lastEvent) = (_firstEvent ?? now, now);

    public void NoteSent(DateTimeOffset now) => (_firstEvent, _sentAt) = (null, now);

    /// <summary>When to look again, or null to send what there is.</summary>
    public DateTimeOffset? HoldUntil(DateTimeOffset now, bool hasNewEvents, bool ordersAreRunning)
    {
        if (now >= _sentAt && now < _sentAt + BetweenMessages)
        {
            return _sentAt + BetweenMessages;
        }

        var mayGrow = ordersAreRunning || (now - _lastEvent).Duration() < Quiet;
        return hasNewEvents && mayGrow && now < _firstEvent + LongestHold ? now + Poll : null;
    }
}
