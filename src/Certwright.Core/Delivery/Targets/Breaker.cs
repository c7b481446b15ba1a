using System.Collections.Concurrent;
using Certwright.Plugins;

namespace Certwright.Delivery;

/// <summary>
/// Stops calling a target that has gone silent, so that a dead host costs a few timeouts, not one a site.
/// </summary>
internal sealed class Breaker(TimeProvider time)
{
    private const int MostSlowFailures = 3;

    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(5);

    // By action, since a service may well answer reads while it throttles writes.
    private readonly ConcurrentDictionary<string, (int InARow, CertwrightException Last)> _slowFailures = new();

    public async Task CallAsync(
        PluginHandle<ITarget> plugin,
        string action,
        Func<CancellationToken, Task> call,
        CancellationToken cancellationToken
    )
    {
        if (_slowFailures.GetValueOrDefault(action) is (>= MostSlowFailures, var last))
        {
            throw new CertwrightException($"It was not tried, after this for other sites: {last.Message}")
            {
                Remedy = last.Remedy,
                RetryAt = last.RetryAt,
            };
        }

        var started = time.GetTimestamp();
        try
        {
            await plugin.CallAsync(action, call, cancellationToken).ConfigureAwait(false);
            _slowFailures.TryRemove(action, out _);
        }
        catch (CertwrightException e) when (e.RetryAt is not null || time.GetElapsedTime(started) >= Slow)
        {
            _slowFailures.AddOrUpdate(action, (1, e), (_, before) => (before.InARow + 1, e));
            throw;
        }
    }
}
