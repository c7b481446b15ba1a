using System.Collections.Concurrent;
using System.Threading.Channels;
using Certwright.Issuance;

namespace Certwright.Renewal;

/// <summary>Takes due sites from the manager's index for as long as the host runs, and outlives any error.</summary>
internal sealed class RenewalService(EngineParts engine)
{
    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan SweepEvery = TimeSpan.FromHours(1);

    private readonly ConcurrentDictionary<DomainName, Task> _running = new();
    private readonly Channel<bool> _wake = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private volatile bool _more;
    private DateTimeOffset _sweepAt;
    private Task _sweeping = Task.CompletedTask;

    /// <summary>When due sites were last read from the manager, for the health check.</summary>
    public DateTimeOffset? LastRound { get; private set; }

    public async Task RunAsync(CancellationToken stop)
    {
        await using var timer = engine.Time.CreateTimer(_ => Wake(), null, TimeSpan.Zero, Poll).ConfigureAwait(false);
        var reindexing = new Reindexer(engine, Wake).RunAsync(stop);
        try
        {
            await foreach (var _ in _wake.Reader.ReadAllAsync(stop).ConfigureAwait(false))
            {
                await engine.SurviveAsync(() => StartDueAsync(stop), stop).ConfigureAwait(false);
            }
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // The jobs were told as well, and are removing their proofs.
        }

        await Task.WhenAll(_running.Values.Append(reindexing).Append(_sweeping))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Does what is due now, and returns when nothing is.</summary>
    public async Task RunDueAsync(CancellationToken cancellationToken)
    {
        while (await StartDueAsync(cancellationToken).ConfigureAwait(false) > 0 || !_running.IsEmpty)
        {
            await Task.WhenAll(_running.Values).ConfigureAwait(false);
        }

        await _sweeping.ConfigureAwait(false);
    }

    private void Wake() => _wake.Writer.TryWrite(true);

    private async Task<int> StartDueAsync(CancellationToken stop)
    {
        var defaults = (await engine.Config.GetAsync(stop).ConfigureAwait(false)).Defaults;
        var now = engine.Time.GetUtcNow();

        // Claim little more than the workers can start, so that other nodes get their share.
        var room = Math.Min(RenewalBatch.Window - _running.Count, (4 * defaults.Concurrency) - engine.Queue.Waiting);
        if (room <= 0)
        {
            _more = true;
            return 0;
        }

        var due = await engine.Sites.ClaimAsync(new(now, room, 2 * defaults.LeaseDuration), stop).ConfigureAwait(false)
            ?? await engine
                .Sites.FindAsync(
                    new() { DueBy = now, Limit = (2 * RenewalBatch.Window) + engine.Sites.UnsavedCount },
                    stop
                )
                .ToListAsync(stop)
                .ConfigureAwait(false);
        var chosen = RenewalBatch
            .MostUrgentFirst(
                due.Where(site => !(site.Schedule?.DueAt > now) && !_running.ContainsKey(site.Subject)),
                now
            )
            .Take(room)
            .ToList();
        (_more, LastRound) = (chosen.Count == room, now);
        foreach (var site in chosen)
        {
            var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            _running[site.Subject] = done.Task;
            _ = RunJobAsync(site, done, defaults.Concurrency, stop);
        }

        // A quiet moment is best, but a large fleet never has one; and a slow plugin must not hold up the next round.
        _sweepAt = _sweepAt == default ? now : _sweepAt;
        if (now >= _sweepAt + (_running.IsEmpty ? default : SweepEvery) && _sweeping.IsCompleted)
        {
            _sweepAt = now + SweepEvery;
            _sweeping = engine.SurviveAsync(() => new OrderSweeper(engine).SweepAsync(stop), stop);
        }

        return chosen.Count;
    }

    private async Task RunJobAsync(Site site, TaskCompletionSource done, int concurrency, CancellationToken stop)
    {
        await ((Task)engine.Jobs.RunAsync(site, new(), stop)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _running.TryRemove(site.Subject, out _);
        done.SetResult();
        if (_more && _running.Count <= 2 * concurrency)
        {
            Wake();
        }
    }
}
