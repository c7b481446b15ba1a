using System.Runtime.InteropServices;
using System.Text;

namespace Certwright.Shared;

/// <summary>Writes files so that a crash leaves the old content or the new, never a mix.</summary>
internal static class DurableFile
{
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private const int Busy = 16;
    private const int TooManyFiles = 24;
    private const int NoSpace = 28;
    private const int ReadOnlyFileSystem = 30;
    private const int OverQuota = 122;

    /// <summary>
    /// Replaces the file, or a link's target, in one step. Without a <paramref name="mode"/> it keeps the old one's,
    /// and a new file is its owner's alone.
    /// </summary>
    public static void Replace(string path, ReadOnlySpan<byte> content, UnixFileMode? mode = null, bool flush = true)
    {
        var folder = Swap(path, content, mode, flush);
        if (flush)
        {
            FlushFolder(folder);
        }
    }

    /// <summary>
    /// <see cref="Replace"/> for a caller who has more to change in the folder, and then flushes it once.
    /// </summary>
    /// <returns>The folder of the file that was replaced.</returns>
    public static string Swap(string path, ReadOnlySpan<byte> content, UnixFileMode? mode, bool flush)
    {
        var file = new FileInfo(path);
        path = file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        var folder = Path.GetDirectoryName(path)!;
        var temporary = Path.Combine(folder, $".{Guid.NewGuid():N}.tmp");
        try
        {
            Create(temporary, content, mode ?? ModeToKeep(path), flush);
            File.Move(temporary, path, overwrite: true);
        }
        catch when (File.Exists(temporary))
        {
            File.Delete(temporary);
            throw;
        }

        return folder;
    }

    /// <summary>Writes a new file that is never readable by more than <paramref name="mode"/> allows.</summary>
    public static void Create(string path, ReadOnlySpan<byte> content, UnixFileMode mode, bool flush)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.Write,
            Share = FileShare.ReadWrite,
            BufferSize = 0,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = mode;
        }

        using var file = new FileStream(path, options);
        if (!OperatingSystem.IsWindows() && mode != OwnerOnly)
        {
            // The umask has narrowed it.
            File.SetUnixFileMode(file.SafeFileHandle, mode);
        }

        file.Write(content);
        file.Flush(flush);
    }

    /// <summary>
    /// Makes a rename inside the folder durable. .NET cannot open a folder, and Windows has no need to.
    /// </summary>
    public static void FlushFolder(string folder)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        const int NotSupported = 22;
        var descriptor = Open(Encoding.UTF8.GetBytes(folder + '\0'), 0);
        var error = descriptor < 0 || Sync(descriptor) != 0 ? Marshal.GetLastPInvokeError() : 0;
        if (descriptor >= 0)
        {
            _ = Close(descriptor);
        }

        if (error is not (0 or NotSupported))
        {
            throw new IOException($"{Marshal.GetPInvokeErrorMessage(error)}: '{folder}'");
        }
    }

    /// <summary>What to do about a write that failed. On Unix, an exception's HResult is the errno.</summary>
    public static string RemedyFor(Exception failure) =>
        failure switch
        {
            UnauthorizedAccessException =>
                $"Check the permissions: the user {Environment.UserName} must be able to write to it and its folder.",
            IOException { HResult: Busy } =>
                "The file is a mount of its own, such as a one-file bind mount, which cannot be replaced in one step. "
                    + "Mount its folder instead.",
            IOException { HResult: ReadOnlyFileSystem } =>
                "It is on a read-only mount, such as a ConfigMap. Change it at its source, or use a writable folder.",
            IOException { HResult: NoSpace or OverQuota } => "Its disk or quota is full. Make some free space there.",
            IOException { HResult: TooManyFiles } => "Raise this process's limit on open files (ulimit -n).",
            DirectoryNotFoundException => "Check the path: a folder in it is missing, or is a file.",
            _ => "Check the folder's permissions and the disk's free space.",
        };

    private static UnixFileMode ModeToKeep(string path) =>
        !OperatingSystem.IsWindows() && File.Exists(path) ? File.GetUnixFileMode(path) : OwnerOnly;

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static extern int Sync(int descriptor);

    [DllImport("libc", EntryPoint = "close")]
    private static extern int Close(int descriptor);
}
