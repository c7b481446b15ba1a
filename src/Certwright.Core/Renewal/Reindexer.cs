using System.Threading.Channels;

namespace Certwright.Renewal;

/// <summary>Makes a site due when its names or settings are no longer those that its schedule was made for. It reads no certificate.</summary>
internal sealed class Reindexer(EngineParts engine, Action wake)
{
    private const int MaxWaiting = 1024;

    // Reading every site can wait until a host that has just started has served its first visitors.
    private static readonly TimeSpan FirstScan = TimeSpan.FromSeconds(5);

    private readonly Channel<DomainName> _subjects = Channel.CreateBounded<DomainName>(MaxWaiting);
    private readonly Channel<bool> _scans = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    public async Task RunAsync(CancellationToken stop)
    {
        engine.ChangeNotifier.Site += Note;
        try
        {
            Note(null);
            await Task.WhenAll(FollowSubjectsAsync(stop), FollowScansAsync(stop)).ConfigureAwait(false);
        }
        finally
        {
            engine.ChangeNotifier.Site -= Note;
        }
    }

    private void Note(DomainName? subject)
    {
        if (subject is null || !_subjects.Writer.TryWrite(subject))
        {
            _scans.Writer.TryWrite(true);
            wake();
        }
    }

    private async Task FollowSubjectsAsync(CancellationToken stop)
    {
        await foreach (var subject in _subjects.Reader.ReadAllAsync(stop).ConfigureAwait(false))
        {
            await engine.SurviveAsync(() => CheckAsync(new() { Subject = subject }, stop), stop).ConfigureAwait(false);
        }
    }

    private async Task FollowScansAsync(CancellationToken stop)
    {
        await Task.Delay(FirstScan, engine.Time, stop).ConfigureAwait(false);
        await foreach (var _ in _scans.Reader.ReadAllAsync(stop).ConfigureAwait(false))
        {
            await engine.SurviveAsync(() => CheckAsync(new(), stop), stop).ConfigureAwait(false);
        }
    }

    private async Task CheckAsync(SiteQuery query, CancellationToken stop)
    {
        var config = await engine.Config.GetAsync(stop).ConfigureAwait(false);
        var now = engine.Time.GetUtcNow();
        await foreach (var site in engine.Sites.FindAsync(query, stop).ConfigureAwait(false))
        {
            if (SiteNotes.Peek(site) is not { } notes || notes.Fingerprint == config.PlanFor(site).Fingerprint)
            {
                continue;
            }

            if (engine.Jobs.Running(site.Subject) is { } job)
            {
                // It may have read the site before the edit, and would then schedule the site as if there had been none.
                _ = job.ContinueWith(_ => Note(site.Subject), TaskScheduler.Default);
            }
            else if (site.Schedule is { } schedule && schedule.DueAt > now)
            {
                await engine.Sites.ScheduleAsync(site, schedule with { DueAt = now }, stop).ConfigureAwait(false);
            }
        }

        wake();
    }
}
