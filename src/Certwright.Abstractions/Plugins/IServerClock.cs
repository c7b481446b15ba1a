namespace Certwright;

/// <summary>
/// A manager or store on a server with a clock of its own. The engine warns when that differs from this machine's.
/// </summary>
public interface IServerClock
{
    /// <summary>Gives the server's time.</summary>
    Task<DateTimeOffset> GetTimeAsync(ClockQuery query, CancellationToken cancellationToken);
}

/// <summary>A request for the time. It has no members yet.</summary>
public sealed record ClockQuery;
