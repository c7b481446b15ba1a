using System.Collections.Concurrent;

namespace Certwright.Pacing;

/// <summary>An amount that refills evenly over a period, as Let's Encrypt counts.</summary>
/// <param name="Key">What is counted, unique across CAs.</param>
/// <param name="What">The limit, for a person.</param>
/// <param name="Amount">How many may be spent at once; 0 is no limit.</param>
/// <param name="Period">How long that takes to refill.</param>
internal sealed record Limit(string Key, string What, int Amount, TimeSpan Period)
{
    public TimeSpan Interval => Period / Amount;
}

internal sealed class PacedException(Limit limit, DateTimeOffset opensAt)
    : CertwrightException($"Waiting, so as to stay within the limit of {limit.Amount} {limit.What}.")
{
    public Limit Limit => limit;

    /// <summary>When the limit has room for one more.</summary>
    public DateTimeOffset OpensAt => opensAt;
}
