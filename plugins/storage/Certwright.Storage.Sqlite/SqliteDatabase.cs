using Certwright.Storage.Sql;
using Microsoft.Data.Sqlite;

namespace Certwright.Storage.Sqlite;

/// <summary>
/// Reads run on the caller's thread, since in WAL mode they wait for no writer. Writes go to the one
/// <see cref="SqliteWriter"/>.
/// </summary>
internal sealed class SqliteDatabase : SqlDatabase
{
    private const int MostIdleReaders = 8;

    private readonly Stack<SqliteConnection> _idleReaders = [];
    private readonly SqliteFile _file;
    private readonly SqliteWriter _writer;
    private readonly HolderLocks _holders;
    private readonly TimeProvider _time;
    private volatile bool _disposed;

    public SqliteDatabase(string path, TimeProvider time)
    {
        _file = new SqliteFile(path);
        _time = time;
        _holders = new HolderLocks(_file);
        _writer = new SqliteWriter(_file, OpenForWriting);
    }

    public override string Name => $"The SQLite database {_file.Path}";

    public override SqlDialect Dialect => SqliteDialect.Instance;

    public override TimeSpan PollInterval => TimeSpan.FromMilliseconds(200);

    public override async Task<T> ReadAsync<T>(Func<SqlSession, Task<T>> work, CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        cancellationToken.ThrowIfCancellationRequested();
        await _writer.OpenAsync(cancellationToken).ConfigureAwait(false);

        SqliteConnection? connection = null;
        try
        {
            connection = TakeIdleReader() ?? _file.Connect();
            var result = await work(new SqlSession(connection, cancellationToken)).ConfigureAwait(false);
            connection = KeepIdleReader(connection) ? null : connection;
            return result;
        }
        catch (SqliteException e)
        {
            throw SqliteErrors.Explain(_file.Path, e);
        }
        finally
        {
            connection?.Dispose();
        }
    }

    public override Task<T> WriteAsync<T>(
        Durability durability,
        Func<SqlSession, Task<T>> work,
        CancellationToken cancellationToken
    ) => _writer.RunAsync(durability, work, cancellationToken);

    public override Task<T> TransactAsync<T>(
        Durability durability,
        Func<SqlSession, Task<T>> work,
        CancellationToken cancellationToken
    ) => _writer.RunAsync(durability, work, cancellationToken);

    public override Task<T> HoldAsync<T>(
        Func<SqlSession, string?, Task<T>> work,
        CancellationToken cancellationToken
    ) =>
        _writer.RunAsync(
            Durability.Light,
            async session =>
            {
                await _holders.FreeTheDeadAsync(session).ConfigureAwait(false);
                return await work(session, _holders.Join()).ConfigureAwait(false);
            },
            cancellationToken
        );

    public override void Dispose()
    {
        _disposed = true;
        while (TakeIdleReader() is { } connection)
        {
            connection.Dispose();
        }

        _writer.Dispose();
        _holders.Dispose();
    }

    private void TryAddIndexes(SqliteConnection connection, SqlSession session)
    {
        try
        {
            connection.Run("PRAGMA busy_timeout = 1000");
            SqlIndexes.MissingAsync(Dialect, session).GetAwaiter().GetResult().ForEach(connection.Run);
        }
        catch (SqliteException)
        {
            // The file is read-only, full or busy. The next start tries again.
        }
    }

    private SqliteConnection? TakeIdleReader()
    {
        lock (_idleReaders)
        {
            return _idleReaders.TryPop(out var connection) ? connection : null;
        }
    }

    private bool KeepIdleReader(SqliteConnection connection)
    {
        lock (_idleReaders)
        {
            if (_disposed || _idleReaders.Count >= MostIdleReaders)
            {
                return false;
            }

            _idleReaders.Push(connection);
            return true;
        }
    }

    // Runs on the writer's thread. SQLite's async calls have finished when they return, so nothing here waits on the
    // thread pool.
    private SqliteConnection OpenForWriting()
    {
        using var setup = _file.Create();
        var connection = _file.Connect();
        try
        {
            // Reading first leaves a file alone that is damaged, newer or no database at all.
            var session = new SqlSession(connection, CancellationToken.None);
            var current = SqlSchema.IsCurrentAsync(this, session).GetAwaiter().GetResult();
            _file.KeepPrivate();

            // Old keys are overwritten when they are replaced, and no key passes through a temporary file.
            connection.Run(
                """
                PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16777216; PRAGMA cache_size = -16384;
                PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY
                """
            );
            connection.CreateFunction(SqliteDialect.ClockFunction, () => _time.GetUtcNow().ToUnixTimeMilliseconds());
            if (!current)
            {
                connection.Run("BEGIN IMMEDIATE");
                SqlSchema.MigrateAsync(this, session).GetAwaiter().GetResult();
                SqlIndexes.MissingAsync(Dialect, session).GetAwaiter().GetResult().ForEach(connection.Run);
                connection.Run("COMMIT");
            }
            else
            {
                TryAddIndexes(connection, session);
            }

            // From here on the writer does its own waiting.
            connection.Run("PRAGMA busy_timeout = 0");
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }
}
