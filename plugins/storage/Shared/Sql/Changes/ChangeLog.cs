using System.Runtime.CompilerServices;
using Dapper;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.Sql;

/// <summary>
/// The latest changes to one topic. Their numbers come from a counter row that stays locked until commit. So, unlike a
/// sequence's, they have no holes and become visible in order, and a reader that finds fewer entries than numbers knows
/// that it fell behind.
/// </summary>
internal sealed class ChangeLog(SqlDatabase database, string topic, ILogger logger)
{
    private const int Kept = 4096;
    private const int LargestListedBatch = 256;

    private static readonly ChangeNotice Anything = new(Subject: null);

    /// <summary>
    /// Statements that log a change and prune the log. They come last in a write, and take <see cref="Entries"/>.
    /// </summary>
    public string AppendSql { get; } =
        $"""
            UPDATE certwright_feeds SET latest = latest + @count WHERE topic = @topic;
            INSERT INTO certwright_changes (topic, seq, subject)
                SELECT topic, latest - CAST(value->>0 AS bigint), value->>1 FROM certwright_feeds,
                    {database.Dialect.Rows} WHERE topic = @topic;
            DELETE FROM certwright_changes WHERE topic = @topic
                AND seq <= (SELECT latest - {Kept} FROM certwright_feeds WHERE topic = @topic);
            {database.Dialect.Notify}
            """;

    /// <summary>The parameters of <see cref="AppendSql"/>. A null subject means "anything".</summary>
    public DynamicParameters Entries(params IReadOnlyList<string?> subjects)
    {
        var listed = subjects.Count > LargestListedBatch ? [null] : subjects;
        var rows = JsonRows.Pack(
            listed.Select((subject, i) => new object?[] { (long)(listed.Count - 1 - i), subject })
        );
        return new DynamicParameters(
            new
            {
                topic,
                count = listed.Count,
                rows,
            }
        );
    }

    public Task AppendAsync(SqlSession session, params IReadOnlyList<string?> subjects) =>
        subjects.Count == 0 ? Task.CompletedTask : session.ExecuteAsync(AppendSql, Entries(subjects));

    /// <summary>Keeps every other writer of the topic waiting until this transaction ends.</summary>
    public Task LockAsync(SqlSession session) =>
        session.QueryAsync<long>(
            $"SELECT latest FROM certwright_feeds WHERE topic = @topic {database.Dialect.ForUpdate}",
            new { topic }
        );

    public async IAsyncEnumerable<ChangeNotice> WatchAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        long? seen = null;
        var started = false;
        var interrupted = false;
        while (true)
        {
            var hint = database.NextChange();
            IReadOnlyList<ChangeNotice> notices = [];
            try
            {
                (seen, notices) = await database
                    .ReadAsync(session => ReadAsync(session, seen), cancellationToken)
                    .ConfigureAwait(false);
                started = true;
                interrupted = false;
            }
            catch (CertwrightException e) when (started || e is DatabaseUnavailableException)
            {
                if (!interrupted)
                {
                    logger.FeedInterrupted(e.Message);
                }

                // What answers next may be a replica or a backup, whose numbers mean other changes.
                seen = null;
                interrupted = true;
            }

            foreach (var notice in notices)
            {
                yield return notice;
            }

            // The wait is for other processes, so it runs on the real clock.
            var wait = hint?.WaitAsync(database.PollInterval, cancellationToken)
                ?? Task.Delay(database.PollInterval, cancellationToken);
            await wait.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            cancellationToken.ThrowIfCancellationRequested();
        }
    }

    private async Task<(long Latest, IReadOnlyList<ChangeNotice> Notices)> ReadAsync(SqlSession session, long? seen)
    {
        var latest = await session
            .FirstOrDefaultAsync<long>("SELECT latest FROM certwright_feeds WHERE topic = @topic", new { topic })
            .ConfigureAwait(false);
        if (seen is null || seen == latest)
        {
            return (latest, seen is null ? [Anything] : []);
        }

        var subjects = await session
            .QueryAsync<string?>(
                "SELECT subject FROM certwright_changes "
                    + "WHERE topic = @topic AND seq > @seen AND seq <= @latest ORDER BY seq",
                new
                {
                    topic,
                    seen,
                    latest,
                }
            )
            .ConfigureAwait(false);
        var isComplete = subjects.Count == latest - seen;
        return (latest, isComplete ? [.. subjects.Distinct().Select(NoticeOf)] : [Anything]);
    }

    private static ChangeNotice NoticeOf(string? subject) =>
        DomainName.TryParse(subject, out var name, out _) ? new ChangeNotice(name) : Anything;
}
