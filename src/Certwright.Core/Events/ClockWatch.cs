using System.Collections.Concurrent;

namespace Certwright.Events;

/// <summary>Compares this machine's clock with those of the CAs and the database, and warns when they differ.</summary>
internal sealed class ClockWatch(EventBus events, TimeProvider time)
{
    // Well above the time that an answer can be under way.
    private static readonly TimeSpan Tolerance = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan FarOff = TimeSpan.FromHours(1);
    private static readonly TimeSpan ReadingLife = TimeSpan.FromDays(1);

    private readonly ConcurrentDictionary<string, Reading> _readings = new();
    private readonly ConcurrentDictionary<string, bool> _warned = new();

    /// <summary>Whether some server's clock is over an hour from ours. Nothing is deleted for its age then.</summary>
    public bool IsOff => _readings.Keys.Any(server => AheadOf(server).Duration() > FarOff);

    public static string Describe(TimeSpan ahead, string server)
    {
        var size = ahead.Duration() switch
        {
            { TotalDays: >= 2 } gap => $"{gap.TotalDays:0} days",
            { TotalMinutes: >= 115 } gap => $"{gap.TotalHours:0} hours",
            var gap => $"{gap.TotalMinutes:0} minutes",
        };
        return $"This machine's clock is {size} {(ahead > TimeSpan.Zero ? "ahead of" : "behind")} that of {server}.";
    }

    /// <summary>Negative when our clock is behind, and zero when the server has not told its time lately.</summary>
    public TimeSpan AheadOf(string server)
    {
        if (!_readings.TryGetValue(server, out var reading))
        {
            return TimeSpan.Zero;
        }

        // The server's clock has run on, whatever ours has done meanwhile.
        var age = time.GetElapsedTime(reading.TakenAt);
        return age < ReadingLife ? time.GetUtcNow() - reading.ServerTime - age : TimeSpan.Zero;
    }

    public void Note(string server, DateTimeOffset serverTime)
    {
        _readings[server] = new(serverTime, time.GetTimestamp());
        var ahead = time.GetUtcNow() - serverTime;
        if (ahead.Duration() < Tolerance / 2)
        {
            _warned.TryRemove(server, out _);
        }
        else if (ahead.Duration() > Tolerance && _warned.TryAdd(server, true))
        {
            events.Warn(
                null,
                $"{Describe(ahead, server)} Renewals follow this machine's clock. Correct whichever clock is wrong."
            );
        }
    }

    private sealed record Reading(DateTimeOffset ServerTime, long TakenAt);
}
