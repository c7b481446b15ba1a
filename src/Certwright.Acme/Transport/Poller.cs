namespace Certwright.Acme;

/// <summary>
/// Reads a resource until it settles: quickly at first, then backing off, and no sooner than the CA asks.
/// </summary>
internal sealed class Poller(AcmeAccount account, TimeProvider time)
{
    private static readonly TimeSpan FirstDelay = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan MaxDelay = TimeSpan.FromSeconds(5);

    // Some CAs put a whole day on a resource that settles in seconds.
    private static readonly TimeSpan MaxRetryAfter = TimeSpan.FromMinutes(1);

    /// <summary>
    /// Gives the first result of <paramref name="readIfSettled"/> that is not null. The last look is at the deadline.
    /// </summary>
    public async Task<T> WaitAsync<T>(
        AcmeRequest request,
        Func<AcmeResponse, Task<T?>> readIfSettled,
        TimeSpan? retryAfter,
        TimeSpan timeout,
        CancellationToken cancellationToken
    )
        where T : class
    {
        timeout = timeout == Timeout.InfiniteTimeSpan ? TimeSpan.MaxValue : timeout;
        ArgumentOutOfRangeException.ThrowIfLessThan(timeout, TimeSpan.Zero);
        var started = time.GetTimestamp();
        for (var delay = FirstDelay; ; delay = Min(delay * 2, MaxDelay))
        {
            var wait = retryAfter > delay ? Min(retryAfter.Value, MaxRetryAfter) : delay;
            var left = timeout - time.GetElapsedTime(started);
            if (left > TimeSpan.Zero)
            {
                await Task.Delay(Min(wait, left), time, cancellationToken).ConfigureAwait(false);
            }

            AcmeException? fault = null;
            try
            {
                var response = await account.SendAsync(request, cancellationToken).ConfigureAwait(false);
                if (await readIfSettled(response).ConfigureAwait(false) is { } settled)
                {
                    return settled;
                }

                retryAfter = response.RetryAfter;
            }
            catch (AcmeException e) when (e.IsTransient && !(e.RetryAt > time.GetUtcNow() + Min(left, MaxRetryAfter)))
            {
                fault = e;
                retryAfter = e.RetryAt - time.GetUtcNow();
            }

            if (wait >= left)
            {
                var message = $"The CA had not finished with {request.Url} after {timeout.TotalSeconds:0.###} s.";
                throw new AcmeTimeoutException($"{message} {fault?.Message}".TrimEnd(), fault);
            }
        }
    }

    private static TimeSpan Min(TimeSpan a, TimeSpan b) => a < b ? a : b;
}
