namespace Certwright.Storage.FileSystem.Files;

/// <summary>
/// A fixed number of locks that all names share, since a lock file can never be deleted safely. Hold one of a table at
/// a time.
/// </summary>
internal sealed class LockTable(string pathPrefix, int size)
{
    private readonly SharedLock[] _locks =
    [
        .. Enumerable.Range(0, size).Select(i => new SharedLock($"{pathPrefix}-{i}")),
    ];

    /// <summary>Waits for the lock of a <see cref="Disk.Hash"/>.</summary>
    public Task<IDisposable> AcquireAsync(string hash, CancellationToken cancellationToken) =>
        _locks[Convert.ToInt32(hash[..2], 16) % size].AcquireAsync(cancellationToken);
}
