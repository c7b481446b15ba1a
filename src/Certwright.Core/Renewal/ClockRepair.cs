using Certwright.Certificates;
using Certwright.Events;
using Certwright.Sites;

namespace Certwright.Renewal;

/// <summary>
/// Makes the sites due that a fast clock scheduled, on any node. Their jobs then work the schedules out again.
/// </summary>
internal sealed class ClockRepair(
    SiteDirectory siteDirectory,
    Checkpoints checkpoints,
    EventBus events,
    TimeProvider time
)
{
    // A manager that has no index for the question spends at most this part of its time on it.
    private const int RestFactor = 200;

    // Not the greatest time there is, which overflows when a manager rounds it or changes its zone.
    private static readonly DateTimeOffset FarOff = new(9000, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private static readonly TimeSpan ShortestRest = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestRest = TimeSpan.FromHours(1);

    private long _restingSince;
    private TimeSpan _rest;
    private int _repairsInARow;

    public bool IsDue => _rest == TimeSpan.Zero || time.GetElapsedTime(_restingSince) >= _rest;

    /// <param name="dueBy">The time by which the caller takes sites for due.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    public async Task RunAsync(DateTimeOffset dueBy, CancellationToken cancellationToken)
    {
        var started = time.GetTimestamp();
        var now = time.GetUtcNow();
        var fromFuture = new SiteQuery
        {
            DueAfter = StoredTime.Horizon(StoredTime.LongestRest, now),
            DueBy = FarOff,

            // No clock has a say in when a certificate is renewed. The rounds look after the sites that rest until
            // then.
            DueBeforeRenewal = await checkpoints.AreKeptAsync(cancellationToken).ConfigureAwait(false),
        };
        var count = 0;
        await foreach (var site in siteDirectory.FindAsync(fromFuture, cancellationToken).ConfigureAwait(false))
        {
            if (site.Schedule is { } schedule && fromFuture.Matches(site))
            {
                var due = schedule with { DueAt = RenewalTime.Earlier(now, dueBy) };
                await siteDirectory.ScheduleAsync(site, due, cancellationToken).ConfigureAwait(false);
                count++;
            }
        }

        Rest(count, took: time.GetElapsedTime(started));
        if (count > 0)
        {
            events.Warn(
                null,
                $"Sites that were put off for longer than Certwright ever waits are looked at again now: {count}. "
                    + "Some machine's clock was fast, or this one's is slow."
            );
        }
    }

    // While two nodes disagree, each undoes the other's schedules. Ever longer rests keep that from loading the CA.
    private void Rest(int repaired, TimeSpan took)
    {
        _repairsInARow = repaired == 0 ? 0 : Math.Min(_repairsInARow + 1, 10);
        var rest = repaired == 0 ? ShortestRest + (RestFactor * took) : ShortestRest * (1 << (_repairsInARow - 1));
        _rest = rest < LongestRest ? rest : LongestRest;
        _restingSince = time.GetTimestamp();
    }
}
