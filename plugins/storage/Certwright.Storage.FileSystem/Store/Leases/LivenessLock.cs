using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Store.Leases;

/// <summary>
/// A file that a store keeps locked while it is open. The system unlocks it when the process dies, which ends that
/// store's leases.
/// </summary>
internal sealed class LivenessLock(string folder) : IDisposable
{
    private IDisposable? _held;

    public string Id { get; } = Guid.NewGuid().ToString("N");

    public bool IsShown => _held is not null && File.Exists(Path.Combine(folder, Id));

    /// <summary>
    /// Must not run beside <see cref="Sweep"/>, which would take a file that is not yet locked for a dead one.
    /// </summary>
    public void Show()
    {
        _held?.Dispose();
        var path = Path.Combine(Directory.CreateDirectory(folder).FullName, Id);
        _held = FileLock.TryAcquire(path);
        if (_held is null || !IsLocked(path))
        {
            Dispose();
            throw new CertwrightException(
                $"File locks do not work in {folder}, so processes cannot be kept from each other's work."
            )
            {
                Remedy = "Keep the store on a local disk, and do not set DOTNET_SYSTEM_IO_DISABLEFILELOCKING.",
            };
        }
    }

    public bool IsAlive(string id) =>
        id == Id || (Guid.TryParseExact(id, "N", out _) && IsLocked(Path.Combine(folder, id)));

    public void Sweep()
    {
        foreach (var path in Disk.Files(folder, "*").Where(path => !IsAlive(Path.GetFileName(path))))
        {
            Disk.Delete(path);
        }
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _held, null) is { } held)
        {
            held.Dispose();
            try
            {
                Disk.Delete(Path.Combine(folder, Id));
            }
            catch (Exception e) when (Disk.IsFailure(e))
            {
                // Unlocked, it already counts as dead, and the next sweep takes it.
            }
        }
    }

    // A reader's lock is shared, so two that look at once do not take each other for the holder.
    private static bool IsLocked(string path)
    {
        try
        {
            Disk.OpenRead(path)?.Dispose();
            return false;
        }
        catch (Exception e) when (Disk.IsFailure(e))
        {
            return true;
        }
    }
}
