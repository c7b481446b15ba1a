using Certwright.Shared;
using Certwright.Storage.Sql;

namespace Certwright.Storage.Sqlite;

/// <summary>
/// Tells which holders of leases and claims have died. Each keeps a file of its own locked, and the system unlocks it
/// at death. Only a file that is there and unlocked proves anything; in any doubt, what it held runs out by the clock.
/// Used by the writer's thread alone.
/// </summary>
internal sealed class HolderLocks(SqliteFile file) : IDisposable
{
    private const string Extension = ".holder";

    private IDisposable? _lock;
    private string? _id;
    private bool _locksDoNotWork;

    /// <summary>Gives this instance's id, or null when its life cannot be shown.</summary>
    public string? Join()
    {
        if (_id is null && !_locksDoNotWork)
        {
            var id = Guid.NewGuid().ToString("N");
            _lock = TryLock(PathOf(id));
            _id = _lock is null ? null : id;

            // Where locks are turned off, everyone would look dead.
            using var second = _lock is null ? null : TryLock(PathOf(id));
            if (second is not null)
            {
                _locksDoNotWork = true;
                Dispose();
            }
        }

        return _id;
    }

    public async Task FreeTheDeadAsync(SqlSession session)
    {
        if (Join() is not { } self || !Directory.Exists(file.Locks))
        {
            return;
        }

        foreach (var path in Directory.GetFiles(file.Locks, "*" + Extension))
        {
            var holder = Path.GetFileNameWithoutExtension(path);
            if (holder != self && TryLock(path) is { } unheld)
            {
                unheld.Dispose();
                await session
                    .ExecuteAsync(
                        """
                        DELETE FROM certwright_leases WHERE holder = @holder;
                        UPDATE certwright_sites SET claimed_until = 0, claimed_by = NULL WHERE claimed_by = @holder
                        """,
                        new { holder }
                    )
                    .ConfigureAwait(false);
                TryDelete(path);
            }
        }
    }

    public void Dispose()
    {
        _lock?.Dispose();
        if (_id is not null)
        {
            TryDelete(PathOf(_id));
        }

        _lock = null;
        _id = null;
    }

    private static IDisposable? TryLock(string path)
    {
        try
        {
            return FileLock.TryAcquire(path);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static void TryDelete(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The next process to find it unlocked tries again.
        }
    }

    private string PathOf(string id) => Path.Combine(file.Locks, id + Extension);
}
