using System.Runtime.CompilerServices;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.EntityFramework;

/// <summary>
/// The latest changes to one topic. They are numbered by a counter that stays locked until commit, so they become
/// visible in order and without holes, and a reader that finds a hole knows that it fell behind.
/// </summary>
internal sealed class ChangeFeed(HostDatabase database, string topic, TimeSpan pollInterval, ILogger logger)
{
    private const int Kept = 4096;
    private const int LargestListedBatch = 256;

    private static readonly ChangeNotice Anything = new(Subject: null);

    /// <summary>Call it last in a transaction. A null subject means that anything may have changed.</summary>
    public async Task AppendAsync(Session session, IReadOnlyCollection<string?> subjects)
    {
        if (subjects.Count == 0)
        {
            return;
        }

        var listed = subjects.Count > LargestListedBatch ? [null] : subjects;
        await session.AdvanceAsync(topic, listed.Count).ConfigureAwait(false);
        var latest = await session.ReadCounterAsync(topic).ConfigureAwait(false);
        var (previous, oldest) = (latest - listed.Count, latest - Kept);

        // Entries beyond the counter are left from before somebody emptied its table.
        var stale = session
            .Rows<ChangeRow>()
            .Where(row => row.Topic == topic && (row.Number <= oldest || row.Number > previous));
        await session.RemoveAsync(stale).ConfigureAwait(false);
        session.Context.AddRange(
            listed.Select(
                (subject, i) =>
                    new ChangeRow
                    {
                        Topic = topic,
                        Number = previous + 1 + i,
                        Subject = subject,
                    }
            )
        );
        await session.SaveAsync().ConfigureAwait(false);
    }

    public async IAsyncEnumerable<ChangeNotice> WatchAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        long? seen = null;
        var warned = false;
        while (true)
        {
            IEnumerable<ChangeNotice> notices = [];
            try
            {
                (seen, notices) = await database
                    .RunAsync(session => ReadAsync(session, seen), cancellationToken)
                    .ConfigureAwait(false);
                warned = false;
            }
            catch (DatabaseException e)
            {
                if (!warned)
                {
                    logger.FeedInterrupted(e.Message);
                }

                // The database may come back from a backup, where the numbers stand for other changes.
                (seen, warned) = (null, true);
            }

            foreach (var notice in notices)
            {
                yield return notice;
            }

            await Task.Delay(pollInterval, cancellationToken).ConfigureAwait(false);
        }
    }

    private static ChangeNotice NoticeOf(string? subject) =>
        DomainName.TryParse(subject, out var name, out _) ? new(name) : Anything;

    private async Task<(long Latest, IEnumerable<ChangeNotice> Notices)> ReadAsync(Session session, long? seen)
    {
        var latest = await session.ReadCounterAsync(topic).ConfigureAwait(false);
        if (seen is not { } from)
        {
            return (latest, [Anything]);
        }

        if (from == latest)
        {
            return (latest, []);
        }

        var since = session
            .Rows<ChangeRow>()
            .Where(row => row.Topic == topic && row.Number > from && row.Number <= latest)
            .OrderBy(row => row.Number);
        var rows = await session.ListAsync(since).ConfigureAwait(false);
        return (
            latest,
            rows.Count == latest - from ? rows.Select(row => NoticeOf(row.Subject)).Distinct() : [Anything]
        );
    }
}
