namespace Certwright.Dns;

/// <summary>
/// A value that is fetched once for all callers, and again when it has run out. The cloud providers compile this file
/// in.
/// </summary>
/// <param name="time">The clock.</param>
/// <param name="fetch">Gives a new value, and how long it may be used.</param>
internal sealed class ExpiringValue<T>(TimeProvider time, Func<CancellationToken, Task<(T Value, TimeSpan Life)>> fetch)
    : IDisposable
    where T : class
{
    private readonly SemaphoreSlim _gate = new(1);
    private T? _value;
    private DateTimeOffset _fetchedAt;
    private DateTimeOffset _expiry;

    public async Task<T> GetAsync(CancellationToken cancellationToken)
    {
        await _gate.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var now = time.GetUtcNow();
            if (_value is { } held && now >= _fetchedAt && now < _expiry)
            {
                return held;
            }

            var (value, life) = await fetch(cancellationToken).ConfigureAwait(false);
            _value = value;
            _fetchedAt = now;
            _expiry = now + life;
            return value;
        }
        finally
        {
            _gate.Release();
        }
    }

    /// <summary>Drops a value that proved out of date, unless it has been replaced already.</summary>
    public void Forget(T stale) => Interlocked.CompareExchange(ref _value, null, stale);

    public void Dispose() => _gate.Dispose();
}
