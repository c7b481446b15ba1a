using System.Collections.Concurrent;
using System.Threading.Channels;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Pacing;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Renewal;

/// <summary>Takes due sites from the manager's index for as long as the host runs, and outlives any error.</summary>
internal sealed class RenewalService(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    SiteJobs jobs,
    WorkQueue queue,
    PriorityGate gate,
    Reindexer reindexer,
    AriRounds ariRounds,
    OrderSweeper sweeper,
    ClockRepair clockRepair,
    ServerClocks serverClocks,
    EventBus events,
    TimeProvider time
)
{
    public static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan SweepEvery = TimeSpan.FromHours(1);

    private readonly ConcurrentDictionary<DomainName, Task> _running = new();
    private readonly Channel<bool> _wake = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private volatile bool _moreAreDue;
    private DateTimeOffset? _sweepAt;
    private Task _sweeping = Task.CompletedTask;
    private Task _asking = Task.CompletedTask;

    /// <summary>When due sites were last read from the manager, for the health check.</summary>
    public DateTimeOffset? LastRound { get; private set; }

    /// <summary>Whether a round found nothing to start, and no job has started since.</summary>
    public bool IsIdle { get; private set; }

    public async Task RunAsync(CancellationToken stop)
    {
        await using var timer = time.CreateTimer(_ => Wake(), null, TimeSpan.Zero, PollEvery).ConfigureAwait(false);
        var reindexing = reindexer.RunAsync(Wake, stop);
        try
        {
            await foreach (var _ in _wake.Reader.ReadAllAsync(stop).ConfigureAwait(false))
            {
                await events.RunReportingAsync(() => RunRoundAsync(stop), stop).ConfigureAwait(false);
            }
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // The jobs were told as well, and are removing their challenges.
        }

        await Task.WhenAll([.. _running.Values, reindexing, _sweeping, _asking])
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Does what is due now without the timer, and returns when nothing is.</summary>
    public async Task RunDueAsync(CancellationToken cancellationToken)
    {
        do
        {
            await RunRoundAsync(cancellationToken).ConfigureAwait(false);
            await Task.WhenAll([.. _running.Values, _asking]).ConfigureAwait(false);
        } while (!IsIdle);

        await _sweeping.ConfigureAwait(false);
    }

    private void Wake() => _wake.Writer.TryWrite(true);

    private async Task RunRoundAsync(CancellationToken stop)
    {
        var defaults = (await configSource.GetAsync(stop).ConfigureAwait(false)).Defaults;
        var now = time.GetUtcNow();
        var hadJobs = !_running.IsEmpty || !_asking.IsCompleted;
        await CheckClocksAsync(now, stop).ConfigureAwait(false);
        if (_asking.IsCompleted && await ariRounds.IsDueAsync(stop).ConfigureAwait(false))
        {
            hadJobs = true;
            _asking = events.RunReportingAsync(
                () => ariRounds.RunDueAsync(DateTimeOffset.MaxValue, comesBack: true, stop),
                stop
            );
        }

        // Claim little more than the workers can start, so that other nodes get their share.
        var room = Math.Min(RenewalBatch.Window - _running.Count, (4 * defaults.Concurrency) - queue.Waiting);
        if (room <= 0)
        {
            _moreAreDue = true;
            IsIdle = !hadJobs;
            return;
        }

        var claim = new SiteClaim(now, room, 2 * defaults.LeaseDuration);
        var due = await siteDirectory.ClaimDueAsync(claim, atMost: 2 * RenewalBatch.Window, stop).ConfigureAwait(false);
        var chosen = RenewalBatch.MostUrgentFirst(due.Where(site => CanStart(site, now)), now).Take(room).ToList();
        _moreAreDue = chosen.Count == room;
        foreach (var site in chosen)
        {
            var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            _running[site.Subject] = done.Task;
            _ = RunJobAsync(site, done, defaults.Concurrency, stop);
        }

        SweepIfDue(now, stop);
        IsIdle = chosen.Count == 0 && !hadJobs;
        LastRound = now;
    }

    private async Task CheckClocksAsync(DateTimeOffset now, CancellationToken stop)
    {
        await serverClocks.CompareAsync(stop).ConfigureAwait(false);
        if (clockRepair.IsDue)
        {
            await clockRepair.RunAsync(now, stop).ConfigureAwait(false);
        }
    }

    // A schedule that could not be saved may put a site later than the manager has it.
    private bool CanStart(Site site, DateTimeOffset now) =>
        (site.Schedule?.DueAt ?? now) <= now && !_running.ContainsKey(site.Subject);

    // A quiet moment is best, but a large fleet never has one; and a slow plugin must not hold up the next round.
    private void SweepIfDue(DateTimeOffset now, CancellationToken stop)
    {
        if (_sweepAt is null || _sweepAt > now + SweepEvery)
        {
            _sweepAt = now;
        }

        var startBy = _running.IsEmpty ? _sweepAt : _sweepAt + SweepEvery;
        if (now >= startBy && _sweeping.IsCompleted)
        {
            _sweepAt = now + SweepEvery;
            _sweeping = events.RunReportingAsync(() => sweeper.SweepAsync(stop), stop);
        }
    }

    private async Task RunJobAsync(Site site, TaskCompletionSource done, int concurrency, CancellationToken stop)
    {
        using var ticket = gate.Enter(site);
        await ticket.WaitAsync(stop).ConfigureAwait(false);
        Task job = jobs.RunAsync(site, new() { Ticket = ticket }, stop);
        await job.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _running.TryRemove(site.Subject, out _);
        done.SetResult();
        if (_moreAreDue && _running.Count <= 2 * concurrency)
        {
            Wake();
        }
    }
}
