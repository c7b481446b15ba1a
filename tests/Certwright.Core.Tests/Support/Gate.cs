namespace Certwright.Core.Tests.Support;

/// <summary>Holds work at one point until the test lets it go.</summary>
internal sealed class Gate
{
    private readonly TaskCompletionSource open = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int arrivals;

    public int Arrivals => Volatile.Read(ref arrivals);

    public Task PassAsync()
    {
        Interlocked.Increment(ref arrivals);
        return open.Task;
    }

    public Task ReachedAsync(int times = 1) => Eventually.TrueAsync(() => Arrivals >= times);

    public void Open() => open.TrySetResult();
}
