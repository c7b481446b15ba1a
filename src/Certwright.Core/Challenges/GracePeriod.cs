namespace Certwright.Challenges;

/// <summary>A token that is cancelled a while after another, for work that must not be cut off at once.</summary>
internal sealed class GracePeriod : IDisposable
{
    private static readonly TimeSpan Length = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource _source;
    private readonly CancellationTokenRegistration _registration;

    public GracePeriod(TimeProvider time, CancellationToken after)
    {
        _source = new(Timeout.InfiniteTimeSpan, time);
        _registration = after.Register(() => _source.CancelAfter(Length));
    }

    public CancellationToken Token => _source.Token;

    public void Dispose()
    {
        _registration.Dispose();
        _source.Dispose();
    }
}
