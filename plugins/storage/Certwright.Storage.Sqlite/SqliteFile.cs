using Certwright.Shared;
using Microsoft.Data.Sqlite;

namespace Certwright.Storage.Sqlite;

/// <summary>The database's file, and those that lie beside it.</summary>
internal sealed class SqliteFile(string path)
{
    private const UnixFileMode OwnerAll = DurableFile.OwnerOnly | UnixFileMode.UserExecute;

    public string Path => path;

    /// <summary>The folder of lock files.</summary>
    public string Locks => field ??= Target + "-locks";

    // SQLite follows a link, and keeps its own files beside the target.
    private string Target =>
        new FileInfo(path).LinkTarget is null ? path : File.ResolveLinkTarget(path, returnFinalTarget: true)!.FullName;

    /// <summary>
    /// Makes the file if it is missing, never readable by others, and gives a lock to hold during set-up. Closing any
    /// handle of a file drops all of a process's POSIX locks on it, so nobody may have it open in SQLite meanwhile, and
    /// nothing but SQLite may open it later.
    /// </summary>
    public IDisposable Create()
    {
        var folder = System.IO.Path.GetDirectoryName(Locks)!;
        CreateFolder(folder);
        CreateFolder(Locks);
        var setup = FileLock
            .AcquireAsync(System.IO.Path.Combine(Locks, "setup"), CancellationToken.None)
            .GetAwaiter()
            .GetResult();
        try
        {
            if (!File.Exists(Target))
            {
                DurableFile.Create(Target, [], DurableFile.OwnerOnly, flush: true);
                DurableFile.FlushFolder(folder);
            }

            return setup;
        }
        catch
        {
            setup.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Narrows files that came from elsewhere, such as a backup. SQLite gives a new -wal or -shm the database's mode.
    /// </summary>
    public void KeepPrivate()
    {
        foreach (var file in new[] { Target, Target + "-wal", Target + "-shm" })
        {
            if (
                !OperatingSystem.IsWindows()
                && new FileInfo(file) is { Exists: true } info
                && (info.UnixFileMode & ~OwnerAll) != 0
            )
            {
                info.UnixFileMode &= OwnerAll;
            }
        }
    }

    public SqliteConnection Connect()
    {
        // The provider's pool is static, and would keep the file open after the plugin is disposed.
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = path,
            Mode = SqliteOpenMode.ReadWrite,
            Pooling = false,
        };
        var connection = new PreparedConnection(settings.ConnectionString);
        try
        {
            connection.Open();

            // The system's page cache is shared, and this one is kept again by each reader.
            connection.Run("PRAGMA busy_timeout = 30000; PRAGMA cache_size = -256");
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    private static DirectoryInfo CreateFolder(string folder) =>
        OperatingSystem.IsWindows() ? Directory.CreateDirectory(folder) : Directory.CreateDirectory(folder, OwnerAll);
}
