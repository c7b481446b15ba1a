namespace Certwright.Shared;

/// <summary>
/// A lock between processes, which the operating system frees when its holder dies. The file's content means nothing.
/// </summary>
internal static class FileLock
{
    private const int PatienceMilliseconds = 60_000;

    /// <summary>Takes the lock, or gives null when another holds it. The folder must exist.</summary>
    public static IDisposable? TryAcquire(string path)
    {
        try
        {
            var options = new FileStreamOptions
            {
                Mode = FileMode.OpenOrCreate,
                Access = FileAccess.ReadWrite,
                Share = FileShare.None,
                BufferSize = 0,
            };
            if (!OperatingSystem.IsWindows())
            {
                // Whoever can read the file can hold the lock.
                options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
            }

            return new FileStream(path, options);
        }
        catch (IOException e) when (e.HResult is 11 or 35 or unchecked((int)0x80070020))
        {
            // EWOULDBLOCK on Linux and on macOS; a sharing violation on Windows.
            return null;
        }
    }

    /// <summary>Waits for the lock. The wait is for another process, so it runs on the real clock.</summary>
    public static async Task<IDisposable> AcquireAsync(string path, CancellationToken cancellationToken)
    {
        var deadline = Environment.TickCount64 + PatienceMilliseconds;
        for (var pause = 1; Environment.TickCount64 < deadline; pause = Math.Min(pause * 2, 32))
        {
            if (TryAcquire(path) is { } held)
            {
                return held;
            }

            await Task.Delay(pause, cancellationToken).ConfigureAwait(false);
        }

        throw new CertwrightException($"Another process has held {path} for a minute.")
        {
            Remedy = "Let it finish, or stop it, and try again.",
        };
    }
}
