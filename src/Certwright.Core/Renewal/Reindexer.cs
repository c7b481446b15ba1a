using System.Threading.Channels;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Sites;

namespace Certwright.Renewal;

/// <summary>
/// Makes a site due when its names or settings are no longer those that its schedule was made for. It reads no
/// certificate. Where the manager keeps checkpoints, an edit marks its own site, and one node reads every site only
/// when the defaults have changed.
/// </summary>
internal sealed class Reindexer(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    Checkpoints checkpoints,
    SiteJobs jobs,
    ChangeNotifier notifier,
    IDeliveries deliveries,
    MisplacedKeyWarnings places,
    EventBus events,
    TimeProvider time
)
{
    private const string Pass = "defaults";
    private const int MaxWaiting = 1024;

    // Reading every site can wait until a host that has just started has served its first visitors.
    private static readonly TimeSpan FirstScan = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(30);

    private readonly Channel<DomainName> _subjects = Channel.CreateBounded<DomainName>(MaxWaiting);
    private readonly Channel<bool> _scans = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    private Action _wake = () => { };
    private string? _indexedFor;
    private int _overflows;
    private int _overflowsScanned;

    /// <param name="wake">Tells the renewal service that a site may have become due.</param>
    /// <param name="stop">Ends it.</param>
    public async Task RunAsync(Action wake, CancellationToken stop)
    {
        _wake = wake;
        notifier.Site += Note;
        try
        {
            Note(null);
            await Task.WhenAll(FollowSubjectsAsync(stop), FollowScansAsync(stop)).ConfigureAwait(false);
        }
        finally
        {
            notifier.Site -= Note;
        }
    }

    private void Note(DomainName? subject)
    {
        if (subject is not null)
        {
            if (_subjects.Writer.TryWrite(subject))
            {
                return;
            }

            Interlocked.Increment(ref _overflows);
        }

        _scans.Writer.TryWrite(true);
        _wake();
    }

    private async Task FollowSubjectsAsync(CancellationToken stop)
    {
        await foreach (var subject in _subjects.Reader.ReadAllAsync(stop).ConfigureAwait(false))
        {
            await events
                .RunReportingAsync(() => CheckAsync(new SiteQuery { Subject = subject }, stop), stop)
                .ConfigureAwait(false);
        }
    }

    private async Task FollowScansAsync(CancellationToken stop)
    {
        await Task.Delay(FirstScan, time, stop).ConfigureAwait(false);
        await foreach (var _ in _scans.Reader.ReadAllAsync(stop).ConfigureAwait(false))
        {
            var isDone = false;
            await events
                .RunReportingAsync(async () => isDone = await ScanAsync(stop).ConfigureAwait(false), stop)
                .ConfigureAwait(false);
            if (!isDone)
            {
                await Task.Delay(RetryAfter, time, stop).ConfigureAwait(false);
                _scans.Writer.TryWrite(true);
            }
        }
    }

    /// <summary>False while another node is at the pass, and may yet die or have other defaults.</summary>
    public async Task<bool> ScanAsync(CancellationToken stop)
    {
        var overflows = Volatile.Read(ref _overflows);
        if (overflows != _overflowsScanned || !await checkpoints.AreKeptAsync(stop).ConfigureAwait(false))
        {
            await CheckAsync(new SiteQuery(), stop).ConfigureAwait(false);
            _overflowsScanned = overflows;
            return true;
        }

        // These concern every node: its own targets, and the sites that only it may know.
        await CheckAsync(new SiteQuery { HasOwnDelivery = true }, stop).ConfigureAwait(false);
        await CheckAsync(await siteDirectory.FindDeclaredAsync(new(), stop).ConfigureAwait(false), stop)
            .ConfigureAwait(false);

        // Each node sees to its defaults once, or two that disagree would take turns without end.
        var goal = (await configSource.GetAsync(stop).ConfigureAwait(false)).DefaultsHash;
        if (_indexedFor != goal && await TrySharedPassAsync(goal, stop).ConfigureAwait(false))
        {
            _indexedFor = goal;
        }

        return _indexedFor == goal;
    }

    private async Task<bool> TrySharedPassAsync(string goal, CancellationToken stop)
    {
        var checkpoint = await checkpoints.ReadAsync(Pass, stop).ConfigureAwait(false);
        if (checkpoint.State is { IsOpen: false } last && last.Goal == goal)
        {
            return true;
        }

        await using var pass = await checkpoints.TryHoldAsync(checkpoint, goal, stop).ConfigureAwait(false);
        if (pass is null)
        {
            return false;
        }

        var remaining = siteDirectory.FindManagedAsync(new() { After = pass.State.After }, stop);
        await foreach (var sites in remaining.Chunk(FleetReader.PageSize).ConfigureAwait(false))
        {
            await CheckAsync(sites, stop).ConfigureAwait(false);
            if (!await pass.AdvanceAsync(sites[^1].Subject, TimeSpan.Zero, stop).ConfigureAwait(false))
            {
                return false;
            }
        }

        await pass.EndAsync(nextAt: null, stop).ConfigureAwait(false);
        _wake();
        return true;
    }

    private async Task CheckAsync(SiteQuery query, CancellationToken stop)
    {
        await foreach (
            var sites in siteDirectory.FindAsync(query, stop).Chunk(FleetReader.PageSize).ConfigureAwait(false)
        )
        {
            await CheckAsync(sites, stop).ConfigureAwait(false);
        }

        _wake();
    }

    private async Task CheckAsync(IReadOnlyList<Site> sites, CancellationToken stop)
    {
        var config = await configSource.GetAsync(stop).ConfigureAwait(false);
        var now = time.GetUtcNow();
        List<(Site, SiteSchedule)> outdated = [];
        foreach (var site in sites)
        {
            deliveries.Consider(site);
            places.Check(site);
            if (SiteNotes.Peek(site) is not { } notes || notes.Fingerprint == config.PlanFor(site).Fingerprint)
            {
                continue;
            }

            if (jobs.Running(site.Subject) is { } job)
            {
                // It may have read the site before the edit, and would then schedule the site as if there had been
                // none.
                _ = job.ContinueWith(_ => Note(site.Subject), TaskScheduler.Default);
            }
            else if (site.Schedule is { } schedule && schedule.DueAt > now)
            {
                outdated.Add((site, schedule with { DueAt = now }));
            }
        }

        await siteDirectory.ScheduleManyAsync(outdated, stop).ConfigureAwait(false);
    }
}
