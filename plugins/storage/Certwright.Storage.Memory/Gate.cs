namespace Certwright.Storage.Memory;

/// <summary>Runs work under one lock, and reports its outcome as an async method would: in the task.</summary>
internal sealed class Gate
{
    private readonly Lock _lock = new();

    public T Run<T>(Func<T> work)
    {
        lock (_lock)
        {
            return work();
        }
    }

    public async Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return Run(work);
    }

    public async Task RunAsync(Action work, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        lock (_lock)
        {
            work();
        }
    }
}
