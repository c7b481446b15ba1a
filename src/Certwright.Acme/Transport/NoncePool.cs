namespace Certwright.Acme;

/// <summary>
/// Keeps the nonce of every reply. When there is none, callers queue, and one loop asks the CA for more at a pace that
/// it allows; most of the queue is served by the replies to those ahead of it.
/// </summary>
internal sealed class NoncePool(Func<Task<string>> fetch, TimeProvider time, CancellationToken lifetime)
{
    private const int Capacity = 256;

    // Let's Encrypt allows a burst of 10, and 20 a second.
    private const int Burst = 8;
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(60);

    private readonly Lock _gate = new();
    private readonly List<string> _nonces = [];
    private readonly Queue<TaskCompletionSource<string>> _waiters = new();
    private bool _refilling;
    private double _allowance = Burst;
    private long _lastFetch = time.GetTimestamp();

    public async ValueTask<string> TakeAsync(CancellationToken cancellationToken)
    {
        TaskCompletionSource<string> waiter;
        lock (_gate)
        {
            // The newest is the least likely to have expired.
            if (_nonces is [.., var nonce])
            {
                _nonces.RemoveAt(_nonces.Count - 1);
                return nonce;
            }

            _waiters.Enqueue(waiter = new(TaskCreationOptions.RunContinuationsAsynchronously));
            if (!_refilling)
            {
                _refilling = true;
                _ = Task.Run(RefillAsync, CancellationToken.None);
            }
        }

        using var registration = cancellationToken.Register(() => waiter.TrySetCanceled(cancellationToken));
        return await waiter.Task.ConfigureAwait(false);
    }

    public void Add(string? nonce)
    {
        if (nonce is null)
        {
            return;
        }

        lock (_gate)
        {
            while (_waiters.TryDequeue(out var waiter))
            {
                if (waiter.TrySetResult(nonce))
                {
                    return;
                }
            }

            if (_nonces.Count == Capacity)
            {
                _nonces.RemoveAt(0);
            }

            _nonces.Add(nonce);
        }
    }

    private async Task RefillAsync()
    {
        try
        {
            while (KeepRefilling())
            {
                var now = time.GetTimestamp();
                _allowance = Math.Min(Burst, _allowance + (time.GetElapsedTime(_lastFetch, now) / Interval));
                _lastFetch = now;
                if (_allowance < 1)
                {
                    await Task.Delay(Interval, time, lifetime).ConfigureAwait(false);
                    continue;
                }

                _allowance--;
                Add(await fetch().ConfigureAwait(false));
            }
        }
        catch (Exception e)
        {
            // All share one failure; in turn, each would wait out a timeout of its own.
            lock (_gate)
            {
                _refilling = false;
                while (_waiters.TryDequeue(out var waiter))
                {
                    waiter.TrySetException(e);
                }
            }
        }
    }

    private bool KeepRefilling()
    {
        lock (_gate)
        {
            return _refilling = _waiters.Count > 0;
        }
    }
}
