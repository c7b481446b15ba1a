using Certwright.Shared;
using Dapper;
using Microsoft.Data.Sqlite;

namespace Certwright.LocalCa.Storage;

/// <summary>
/// The CA's SQLite file. A lock orders this process's threads, and transactions order the processes that share the
/// file.
/// </summary>
internal sealed class Database : IDisposable
{
    private readonly Lock _gate = new();
    private readonly SqliteConnection _connection;
    private SqliteTransaction? _transaction;

    private Database(string path)
    {
        FilePath = path;
        _connection = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = path,
                Pooling = false,
                ForeignKeys = true,
            }.ToString()
        );
    }

    public string FilePath { get; }

    public static Database Open(string path)
    {
        var database = new Database(path);
        try
        {
            CreateOwnerOnly(path);
            database.Prepare();
            return database;
        }
        catch (Exception e) when (e is SqliteException or IOException or UnauthorizedAccessException)
        {
            database.Dispose();
            throw database.Unusable(e);
        }
        catch
        {
            database.Dispose();
            throw;
        }
    }

    public CertwrightException Unusable(Exception cause) =>
        new($"{FilePath}: the local CA cannot open its database: {cause.Message}", cause)
        {
            Remedy =
                "Check that this user may write to it and its folder. "
                + "If it is damaged, restore it, or move it away to start with a new root.",
        };

    public List<T> Query<T>(string sql, object? parameters = null)
    {
        lock (_gate)
        {
            return _connection.Query<T>(sql, parameters, _transaction).AsList();
        }
    }

    public T? Find<T>(string sql, object? parameters = null) => Query<T>(sql, parameters).FirstOrDefault();

    public int Execute(string sql, object? parameters = null)
    {
        lock (_gate)
        {
            return _connection.Execute(sql, parameters, _transaction);
        }
    }

    /// <summary>
    /// Runs <paramref name="work"/> as the only writer, so what it reads still holds when it writes. An exception
    /// undoes it all.
    /// </summary>
    public T Write<T>(Func<T> work)
    {
        lock (_gate)
        {
            using var transaction = _connection.BeginTransaction(deferred: false);
            _transaction = transaction;
            try
            {
                var result = work();
                transaction.Commit();
                return result;
            }
            finally
            {
                _transaction = null;
            }
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _connection.Dispose();
        }
    }

    // SQLite gives its journal files the mode of the database, so the mode is set before it opens any.
    private static void CreateOwnerOnly(string path)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        try
        {
            DurableFile.Create(path, [], DurableFile.OwnerOnly, flush: false);
        }
        catch (IOException) when (File.Exists(path))
        {
            if (!OperatingSystem.IsWindows() && File.GetUnixFileMode(path) != DurableFile.OwnerOnly)
            {
                File.SetUnixFileMode(path, DurableFile.OwnerOnly);
            }
        }
    }

    private void Prepare()
    {
        _connection.Open();
        Execute("PRAGMA busy_timeout = 5000");
        var version = ReadVersion();
        Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
        if (version == 0)
        {
            Write(() => ReadVersion() == 0 ? Execute(Schema.Create) : 0);
        }
    }

    private long ReadVersion() =>
        Find<long>("PRAGMA user_version") is var version && version <= Schema.Version
            ? version
            : throw new CertwrightException(
                $"{FilePath} was written by a newer Certwright: "
                    + $"its format is {version}, and this release reads {Schema.Version}."
            )
            {
                Remedy = "Upgrade Certwright, or give the local CA another folder.",
            };
}
