using Certwright.Configuration;

namespace Certwright.Issuance;

/// <summary>How a job waits for a lease that another process holds: with growing pauses, and not for ever.</summary>
internal sealed class LeaseWait(EngineSettings defaults, TimeProvider time)
{
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(2);

    private readonly long _start = time.GetTimestamp();
    private TimeSpan _pause = TimeSpan.FromMilliseconds(100);

    /// <summary>Time in the queue counts too, so a job gives up only when it has also tried several times.</summary>
    public bool IsOver =>
        time.GetElapsedTime(_start) > defaults.OrderTimeout + defaults.LeaseDuration && _pause == LongestPause;

    public TimeSpan NextPause()
    {
        var pause = _pause;
        _pause = pause < LongestPause / 2 ? 2 * pause : LongestPause;
        return pause;
    }
}
