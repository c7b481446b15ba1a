namespace Certwright.Storage.FileSystem.Files;

/// <summary>
/// Gives each task a thread of its own, as <see cref="TaskCreationOptions.LongRunning"/> does, but lets that thread
/// wait a moment for another. Starting one blocks the caller until it runs, which on busy cores slows a batch of orders.
/// </summary>
internal sealed class LingeringScheduler(TimeSpan linger) : TaskScheduler
{
    private readonly Queue<Task> _waiting = new();
    private int _idleThreads;

    protected override void QueueTask(Task task)
    {
        lock (_waiting)
        {
            _waiting.Enqueue(task);
            if (_waiting.Count <= _idleThreads)
            {
                Monitor.Pulse(_waiting);
                return;
            }
        }

        new Thread(Work) { IsBackground = true, Name = "Certwright disk" }.UnsafeStart();
    }

    protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

    protected override IEnumerable<Task> GetScheduledTasks() => [.. _waiting];

    private void Work()
    {
        while (TakeNext() is { } task)
        {
            TryExecuteTask(task);
        }
    }

    private Task? TakeNext()
    {
        lock (_waiting)
        {
            if (_waiting.Count == 0)
            {
                _idleThreads++;
                Monitor.Wait(_waiting, linger);
                _idleThreads--;
            }

            return _waiting.TryDequeue(out var task) ? task : null;
        }
    }
}
