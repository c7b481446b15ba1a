namespace Certwright.Pacing;

/// <summary>
/// Hands out workers: first to those whom a visitor waits for, and to each tenant in turn. The line is bounded.
/// </summary>
internal sealed class WorkQueue(Func<int> concurrency, TimeProvider time)
{
    public const int MaxWaiting = 10_000;

    // Jobs that may wait without a worker, for each worker there is.
    private const int AsidePerWorker = 16;

    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(5);

    private readonly Lock _gate = new();
    private readonly Line _urgent = new();
    private readonly Line _ordinary = new();
    private int _aside;
    private int _turn;

    public int Busy { get; private set; }

    public int Waiting { get; private set; }

    /// <summary>Null when the line is full.</summary>
    public async Task<Worker?> EnterAsync(string? tenant, bool isUrgent, CancellationToken cancellationToken)
    {
        var ticket = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_gate)
        {
            if (Waiting >= MaxWaiting)
            {
                return null;
            }

            (isUrgent ? _urgent : _ordinary).Add(tenant ?? "", ticket);
            Waiting++;
            Dispatch();
        }

        using var registration = cancellationToken.Register(() => ticket.TrySetCanceled(cancellationToken));
        await ticket.Task.ConfigureAwait(false);
        return new(this);
    }

    // Every fourth worker goes to the ordinary line, so that a flood of new names cannot starve renewals.
    private void Dispatch()
    {
        while (
            Busy < concurrency()
            && (++_turn % 4 == 0 ? _ordinary.Next() ?? _urgent.Next() : _urgent.Next() ?? _ordinary.Next())
                is { } ticket
        )
        {
            Waiting--;
            Busy += ticket.TrySetResult() ? 1 : 0;
        }
    }

    private bool Move(int busy, int waitingAside)
    {
        lock (_gate)
        {
            if (waitingAside > 0 && _aside >= AsidePerWorker * concurrency())
            {
                return false;
            }

            (Busy, _aside) = (Busy + busy, _aside + waitingAside);
            Dispatch();
            return true;
        }
    }

    private Task DelayAsync(CancellationToken cancellationToken) => Task.Delay(Slow, time, cancellationToken);

    internal sealed class Worker(WorkQueue queue) : IDisposable
    {
        /// <summary>
        /// Waits for work that depends on others, such as DNS or a plugin. If it is slow, the worker serves other sites
        /// meanwhile.
        /// </summary>
        public async Task AsideAsync(Task work)
        {
            using var patience = new CancellationTokenSource();
            var steppedAside =
                await Task.WhenAny(work, queue.DelayAsync(patience.Token)).ConfigureAwait(false) != work
                && queue.Move(-1, 1);
            await patience.CancelAsync().ConfigureAwait(false);
            try
            {
                await work.ConfigureAwait(false);
            }
            finally
            {
                // It comes back without queueing, since it holds a lease and an open order.
                _ = steppedAside && queue.Move(1, -1);
            }
        }

        /// <inheritdoc cref="AsideAsync(Task)"/>
        public async Task<T> AsideAsync<T>(Task<T> work)
        {
            await AsideAsync((Task)work).ConfigureAwait(false);
            return await work.ConfigureAwait(false);
        }

        public void Dispose() => queue.Move(-1, 0);
    }

    private sealed class Line
    {
        private readonly Dictionary<string, Queue<TaskCompletionSource>> _byTenant = [];
        private readonly Queue<string> _tenants = [];

        public void Add(string tenant, TaskCompletionSource ticket)
        {
            if (_byTenant.TryAdd(tenant, []))
            {
                _tenants.Enqueue(tenant);
            }

            _byTenant[tenant].Enqueue(ticket);
        }

        public TaskCompletionSource? Next()
        {
            if (!_tenants.TryDequeue(out var tenant))
            {
                return null;
            }

            var ticket = _byTenant[tenant].Dequeue();
            if (_byTenant[tenant].Count > 0)
            {
                _tenants.Enqueue(tenant);
            }
            else
            {
                _byTenant.Remove(tenant);
            }

            return ticket;
        }
    }
}
