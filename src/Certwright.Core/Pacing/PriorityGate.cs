namespace Certwright.Pacing;

/// <summary>
/// Jobs that start together would race for the last of a limit. So each waits, briefly, until those of a higher
/// priority have been to the pacer or have ended.
/// </summary>
internal sealed class PriorityGate(TimeProvider time)
{
    // One site that is stuck must not hold up the others.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly Dictionary<OrderPriority, Group> _groups = [];

    /// <summary>Call it for sites in the order of their priority, before their jobs start.</summary>
    public Ticket Enter(Site site)
    {
        var priority = OrderPriorities.Of(site, time.GetUtcNow());
        lock (_groups)
        {
            var ahead = _groups.Where(group => group.Key < priority).Select(group => group.Value.Gone.Task).ToList();
            if (!_groups.TryGetValue(priority, out var own))
            {
                _groups[priority] = own = new();
            }

            own.Count++;
            return new(this, priority, Task.WhenAll(ahead), time);
        }
    }

    private void Leave(OrderPriority priority)
    {
        lock (_groups)
        {
            if (--_groups[priority].Count == 0 && _groups.Remove(priority, out var group))
            {
                group.Gone.SetResult();
            }
        }
    }

    /// <summary>Disposing it lets the less urgent go on.</summary>
    internal sealed class Ticket(PriorityGate gate, OrderPriority priority, Task ahead, TimeProvider time) : IDisposable
    {
        private int _disposed;

        public async Task WaitAsync(CancellationToken cancellationToken) =>
            await ahead
                .WaitAsync(Patience, time, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        public void Dispose()
        {
            if (Interlocked.Exchange(ref _disposed, 1) == 0)
            {
                gate.Leave(priority);
            }
        }
    }

    private sealed class Group
    {
        public int Count { get; set; }

        public TaskCompletionSource Gone { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
