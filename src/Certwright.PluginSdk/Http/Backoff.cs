namespace Certwright.PluginSdk;

/// <summary>How often and how soon a call is repeated.</summary>
internal static class Backoff
{
    public const int MaxAttempts = 5;

    /// <summary>A longer wait is the engine's: it frees the worker, and survives a restart.</summary>
    public static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(30);

    /// <summary>The wait before an attempt, counted from 1, or null if it must not be made.</summary>
    public static TimeSpan? Before(int attempt, DateTimeOffset? retryAfter, TimeProvider time)
    {
        var asked = retryAfter - time.GetUtcNow() ?? TimeSpan.Zero;
        if (attempt > MaxAttempts || asked > MaxWait)
        {
            return null;
        }

        // The jitter parts callers that collided.
        var own = TimeSpan.FromSeconds(Math.Pow(2, attempt - 2) * (0.5 + (Random.Shared.NextDouble() / 2)));
        return asked > own ? asked : own;
    }
}
