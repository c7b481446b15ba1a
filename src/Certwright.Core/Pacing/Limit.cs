namespace Certwright.Pacing;

/// <summary>
/// An amount that refills evenly over a period, as Let's Encrypt counts. Orders in progress store some.
/// </summary>
/// <param name="Key">What is counted, unique across CAs.</param>
/// <param name="What">The limit, for a person.</param>
/// <param name="Amount">How many may be spent at once; 0 is no limit.</param>
/// <param name="Period">How long that takes to refill.</param>
internal sealed record Limit(string Key, string What, int Amount, TimeSpan Period)
{
    /// <summary>Whether many sites draw on it, so that they wait for it in line.</summary>
    public bool IsShared { get; init; }

    public TimeSpan Interval => Period / Amount;

    /// <summary>The share that names which fail our own check may have. It is counted beside the whole.</summary>
    public Limit Half() =>
        this with
        {
            Key = $"{Key} half",
            What = $"{What} for names that fail our own check",
            Amount = Amount == 1 ? 1 : Amount / 2,
        };
}

internal sealed class PacedException(Limit limit, DateTimeOffset opensAt, DateTimeOffset turn)
    : CertwrightException($"Waiting, so as to stay within the limit of {limit.Amount} {limit.What}.")
{
    public Limit Limit => limit;

    /// <summary>When the limit has room for one more.</summary>
    public DateTimeOffset OpensAt => opensAt;

    /// <summary>When this site is to come back, which is after all who are ahead of it.</summary>
    public DateTimeOffset Turn => turn;
}
