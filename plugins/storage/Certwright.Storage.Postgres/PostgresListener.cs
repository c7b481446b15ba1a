using Npgsql;

namespace Certwright.Storage.Postgres;

/// <summary>
/// One connection, outside the pool, that wakes the change feeds early. They read the log themselves, so a lost message
/// only costs time.
/// </summary>
internal sealed class PostgresListener(PrimaryFinder primary) : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private TaskCompletionSource _next = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool _started;

    /// <summary>A task that ends at the next notification. The first call starts the listening.</summary>
    public Task Next()
    {
        var next = Volatile.Read(ref _next).Task;
        if (!Interlocked.Exchange(ref _started, true))
        {
            _ = Task.Run(() => KeepListeningAsync(_stop.Token));
        }

        return next;
    }

    public void Dispose() => _stop.Cancel();

    private void Wake() =>
        Interlocked.Exchange(ref _next, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();

    private async Task KeepListeningAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            // The feeds report an outage; here it only means trying again.
            await ListenAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await Task.Delay(TimeSpan.FromSeconds(1), stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task ListenAsync(CancellationToken stop)
    {
        var host = await primary.GetAsync(stop).ConfigureAwait(false);
        var connection = await host.Unpooled.OpenConnectionAsync(stop).ConfigureAwait(false);
        await using var close = connection.ConfigureAwait(false);
        using var listen = new NpgsqlCommand($"LISTEN {PostgresDialect.Channel}", connection);
        await listen.ExecuteNonQueryAsync(stop).ConfigureAwait(false);
        while (true)
        {
            // The first time round, this covers what happened while nobody listened.
            Wake();
            await connection.WaitAsync(stop).ConfigureAwait(false);
        }
    }
}
