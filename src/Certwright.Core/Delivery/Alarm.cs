namespace Certwright.Delivery;

/// <summary>Lets one loop sleep until a time, or until something has changed.</summary>
internal sealed class Alarm(TimeProvider time)
{
    private static readonly TimeSpan LongestSleep = TimeSpan.FromHours(1);

    private TaskCompletionSource _rung = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Ring() => Volatile.Read(ref _rung).TrySetResult();

    /// <summary>
    /// Returns at once if it was rung since the last call. Cancellation ends the sleep, and is not thrown.
    /// </summary>
    public async Task SleepUntilAsync(DateTimeOffset until, CancellationToken cancellationToken)
    {
        var wait = until - time.GetUtcNow();
        if (wait > TimeSpan.Zero)
        {
            // Timers count whole milliseconds, and one that is rounded down would wake too early.
            var rounded = TimeSpan.FromMilliseconds(Math.Ceiling(wait.TotalMilliseconds));
            await _rung
                .Task.WaitAsync(rounded < LongestSleep ? rounded : LongestSleep, time, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        }

        if (_rung.Task.IsCompleted)
        {
            Volatile.Write(ref _rung, new(TaskCreationOptions.RunContinuationsAsynchronously));
        }
    }
}
