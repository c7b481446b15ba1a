namespace Certwright.Delivery;

/// <summary>When a target or a hook that failed is tried again.</summary>
internal static class DeliveryBackoff
{
    public static readonly TimeSpan First = TimeSpan.FromSeconds(5);
    public static readonly TimeSpan Longest = TimeSpan.FromHours(1);

    /// <param name="failures">How many tries in a row have failed, from 1.</param>
    /// <param name="now">The time.</param>
    /// <param name="asked">When the other side said to come back, if it did.</param>
    public static DateTimeOffset RetryAt(int failures, DateTimeOffset now, DateTimeOffset? asked = null)
    {
        var wait = First * Math.Pow(2, Math.Min(failures - 1, 16));
        wait = asked - now is { } wanted && wanted > wait ? wanted : wait;
        return now + (wait < Longest ? wait : Longest);
    }

    /// <summary>A time further off than any that we set comes from a wrong clock, and is not waited for.</summary>
    public static bool IsWaiting(DateTimeOffset? retryAt, DateTimeOffset now) =>
        retryAt > now && retryAt <= now + Longest;
}
