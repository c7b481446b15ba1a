namespace Certwright.Core.Tests.Support;

/// <summary>Holds work at one point until the test lets it go.</summary>
internal sealed class Gate
{
    private readonly TaskCompletionSource _open = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _arrivals;

    public int Arrivals => Volatile.Read(ref _arrivals);

    public Task PassAsync()
    {
        Interlocked.Increment(ref _arrivals);
        return _open.Task;
    }

    public Task ReachedAsync(int times = 1) => Eventually.TrueAsync(() => Arrivals >= times);

    public void Open() => _open.TrySetResult();
}
