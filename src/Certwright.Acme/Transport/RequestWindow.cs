namespace Certwright.Acme;

/// <summary>
/// Bounds the requests in flight to a CA that pushes back, as TCP does: the bound halves when the CA says that it is
/// busy, and grows by one for each full round that it answers. There is no bound until then, nor after some quiet
/// minutes.
/// </summary>
internal sealed class RequestWindow(TimeProvider time)
{
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(5);

    private readonly Lock _gate = new();
    private readonly Queue<TaskCompletionSource<int>> _waiters = new();
    private double _size = double.PositiveInfinity;
    private int _inFlight;
    private int _round;
    private long _narrowedAt;

    /// <summary>Waits for a place, and gives the round to name in <see cref="Leave"/>.</summary>
    public async ValueTask<int> EnterAsync(CancellationToken cancellationToken)
    {
        TaskCompletionSource<int> waiter;
        lock (_gate)
        {
            if (_waiters.Count == 0 && _inFlight + 1 <= _size)
            {
                _inFlight++;
                return _round;
            }

            _waiters.Enqueue(waiter = new(TaskCreationOptions.RunContinuationsAsynchronously));
        }

        using var registration = cancellationToken.Register(() => waiter.TrySetCanceled(cancellationToken));
        return await waiter.Task.ConfigureAwait(false);
    }

    public void Leave(int round, bool pushedBack)
    {
        lock (_gate)
        {
            if (!pushedBack)
            {
                _size = time.GetElapsedTime(_narrowedAt) > Memory ? double.PositiveInfinity : _size + (1 / _size);
            }
            else if (round == _round)
            {
                // Requests that were sent together are refused together, and count once.
                _size = Math.Max(1, Math.Min(_size, _inFlight) / 2);
                _narrowedAt = time.GetTimestamp();
                _round++;
            }

            _inFlight--;
            while (_inFlight + 1 <= _size && _waiters.TryDequeue(out var waiter))
            {
                _inFlight += waiter.TrySetResult(_round) ? 1 : 0;
            }
        }
    }
}
