using System.Collections.Concurrent;
using Certwright.Storage.Sql;
using Microsoft.Data.Sqlite;

namespace Certwright.Storage.Sqlite;

/// <summary>
/// The thread that writes. Whatever queued up during one commit goes into the next, each write under its own savepoint,
/// so that many writers share one flush and no pool thread waits for the disk or for another process.
/// </summary>
internal sealed class SqliteWriter(SqliteFile file, Func<SqliteConnection> open) : IDisposable
{
    private const int LargestGroup = 256;
    private const int PatienceMilliseconds = 60_000;

    private readonly BlockingCollection<WriteJob> _queue = [];
    private readonly Lock _gate = new();
    private Thread? _thread;
    private volatile SqliteConnection? _connection;

    /// <summary>
    /// Makes sure that the file and its schema are there. A failure is not remembered: the next call tries again.
    /// </summary>
    public Task OpenAsync(CancellationToken cancellationToken) =>
        _connection is null
            ? SubmitAsync(new WriteJob(Durability.Light, work: null, cancellationToken))
            : Task.CompletedTask;

    public async Task<T> RunAsync<T>(
        Durability durability,
        Func<SqlSession, Task<T>> work,
        CancellationToken cancellationToken
    )
    {
        Task<T>? result = null;
        await SubmitAsync(new WriteJob(durability, session => result = work(session), cancellationToken))
            .ConfigureAwait(false);
        return await result!.ConfigureAwait(false);
    }

    /// <summary>Finishes the queued writes, unless they have to wait for another process.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _queue.CompleteAdding();
        }

        _thread?.Join();
    }

    private Task SubmitAsync(WriteJob job)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_queue.IsAddingCompleted, this);
            _queue.Add(job);
            if (_thread is null)
            {
                _thread = new Thread(Work) { IsBackground = true, Name = "Certwright SQLite writer" };
                _thread.UnsafeStart();
            }
        }

        return job.WaitAsync();
    }

    private void Work()
    {
        foreach (var first in _queue.GetConsumingEnumerable())
        {
            List<WriteJob> group = [first];
            while (group.Count < LargestGroup && _queue.TryTake(out var next))
            {
                group.Add(next);
            }

            try
            {
                var connection = _connection ??= open();
                foreach (var job in group.Where(job => !job.Writes))
                {
                    job.Finish();
                }

                Commit(connection, group);
                group.ForEach(job => job.Finish());
            }
            catch (Exception e)
            {
                group.ForEach(job => job.Fail(SqliteErrors.Explain(file.Path, e)));
            }
        }

        _connection?.Dispose();
    }

    private void Commit(SqliteConnection connection, List<WriteJob> group)
    {
        // In WAL mode NORMAL skips the flush, but keeps the order: a later flush covers every commit before it.
        connection.Run(
            group.Exists(job => job.Durability == Durability.Durable)
                ? "PRAGMA synchronous = FULL"
                : "PRAGMA synchronous = NORMAL"
        );
        if (!Begin(connection, group))
        {
            return;
        }

        try
        {
            foreach (var job in group.Where(job => job.TryStart()))
            {
                Apply(connection, job);
            }

            connection.Run("COMMIT");
        }
        finally
        {
            if (connection.InTransaction())
            {
                connection.Run("ROLLBACK");
            }
        }
    }

    // SQLite's own wait backs off to 100 ms, and would starve beside a busy writer. Gives false when nobody wants the
    // write any more.
    private bool Begin(SqliteConnection connection, List<WriteJob> group)
    {
        var start = Environment.TickCount64;
        while (group.Exists(job => job.IsWaiting))
        {
            if (connection.TryBegin())
            {
                return true;
            }

            var waited = Environment.TickCount64 - start;
            if (waited > (_queue.IsAddingCompleted ? 1000 : PatienceMilliseconds))
            {
                throw SqliteErrors.Busy(file.Path);
            }

            Thread.Sleep(waited < 1000 ? 1 : 10);
        }

        return false;
    }

    private void Apply(SqliteConnection connection, WriteJob job)
    {
        connection.Run("SAVEPOINT job");
        try
        {
            job.Run(connection);
        }
        catch (Exception e)
        {
            // After some errors, such as a full disk, SQLite has rolled back the whole group.
            if (!connection.InTransaction())
            {
                throw;
            }

            connection.Run("ROLLBACK TO job");
            job.Refuse(SqliteErrors.Explain(file.Path, e));
        }

        connection.Run("RELEASE job");
    }
}
