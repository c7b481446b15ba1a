using System.Threading.Channels;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Sites;

namespace Certwright.Renewal;

/// <summary>
/// Makes a site due when its names or settings are no longer those that its schedule was made for. It reads no
/// certificate.
/// </summary>
internal sealed class Reindexer(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    SiteJobs jobs,
    ChangeNotifier notifier,
    IDeliveries deliveries,
    MisplacedKeyWarnings places,
    EventBus events,
    TimeProvider time
)
{
    private const int MaxWaiting = 1024;

    // Reading every site can wait until a host that has just started has served its first visitors.
    private static readonly TimeSpan FirstScan = TimeSpan.FromSeconds(5);

    private readonly Channel<DomainName> _subjects = Channel.CreateBounded<DomainName>(MaxWaiting);
    private readonly Channel<bool> _scans = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    private Action _wake = () => { };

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
        if (subject is null || !_subjects.Writer.TryWrite(subject))
        {
            _scans.Writer.TryWrite(true);
            _wake();
        }
    }

    private async Task FollowSubjectsAsync(CancellationToken stop)
    {
        await foreach (var subject in _subjects.Reader.ReadAllAsync(stop).ConfigureAwait(false))
        {
            await events
                .RunReportingAsync(() => CheckAsync(new() { Subject = subject }, stop), stop)
                .ConfigureAwait(false);
        }
    }

    private async Task FollowScansAsync(CancellationToken stop)
    {
        await Task.Delay(FirstScan, time, stop).ConfigureAwait(false);
        await foreach (var _ in _scans.Reader.ReadAllAsync(stop).ConfigureAwait(false))
        {
            await events.RunReportingAsync(() => CheckAsync(new(), stop), stop).ConfigureAwait(false);
        }
    }

    private async Task CheckAsync(SiteQuery query, CancellationToken stop)
    {
        var config = await configSource.GetAsync(stop).ConfigureAwait(false);
        var now = time.GetUtcNow();
        await foreach (var site in siteDirectory.FindAsync(query, stop).ConfigureAwait(false))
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
                await siteDirectory.ScheduleAsync(site, schedule with { DueAt = now }, stop).ConfigureAwait(false);
            }
        }

        _wake();
    }
}
