using System.Security.Cryptography;
using System.Text;
using Certwright.Shared;

namespace Certwright.Storage.FileSystem.Files;

/// <summary>Small file operations, with failures that name the file.</summary>
internal static class Disk
{
    public const int MaxFileBytes = 16 * 1024 * 1024;
    public const UnixFileMode Public = DurableFile.OwnerOnly | UnixFileMode.GroupRead | UnixFileMode.OtherRead;

    private const TaskCreationOptions ThenBackOnPool =
        TaskCreationOptions.HideScheduler | TaskCreationOptions.RunContinuationsAsynchronously;

    private static readonly LingeringScheduler OwnThreads = new(linger: TimeSpan.FromSeconds(2));

    /// <summary>
    /// How often to look for other processes' changes. They do not follow this process's <see cref="TimeProvider"/>, so
    /// it is real time.
    /// </summary>
    public static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(200);

    /// <summary>The last is how .NET reports a file that may not grow, under a limit on file size.</summary>
    public static bool IsFailure(Exception e) =>
        e is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" };

    /// <summary>Opens the file without standing in a writer's way, or gives null when it is not there.</summary>
    public static FileStream? OpenRead(string path)
    {
        try
        {
            // File.Exists would also say no for a folder that we may not enter.
            var info = new FileInfo(path);
            if ((int)info.Attributes == -1)
            {
                return null;
            }

            // A device or a pipe reports no length, so other files are spared the question.
            if (!info.Exists || info.Length == 0 || info.Attributes.HasFlag(FileAttributes.ReparsePoint))
            {
                FileKinds.RequireOrdinary(path);
            }

            return new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    /// <summary>Unlike <see cref="Path.Exists"/>, it fails for a folder that we may not enter.</summary>
    public static bool IsMissing(string path) => Reading(path, () => (int)new FileInfo(path).Attributes == -1);

    public static string? ReadText(string path) => SmallFile.TryRead(path, out var text) ? text : ReadAnyText(path);

    private static string? ReadAnyText(string path) => Reading(path, () =>
        {
            using var file = OpenRead(path);
            if (file is null)
            {
                return null;
            }

            using var reader = new StreamReader(file);
            return file.Length <= MaxFileBytes
                ? reader.ReadToEnd()
                : throw new IOException("It is larger than the limit of 16 MB.");
        });

    public static T Reading<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (IsFailure(e))
        {
            throw new CertwrightException($"{path} could not be read: {e.Message}", e)
            {
                Remedy = "Check that it is the right file, and run this as the user who owns it.",
            };
        }
    }

    public static async Task WritingAsync(string path, Func<Task> write, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        try
        {
            await write().ConfigureAwait(false);
        }
        catch (Exception e) when (IsFailure(e))
        {
            var reason = e is ArgumentOutOfRangeException ? "It would pass the limit on a file's size." : e.Message;
            throw new CertwrightException($"{path} could not be written: {reason}", e)
            {
                Remedy = DurableFile.RemedyFor(e),
            };
        }
    }

    /// <summary>
    /// Runs work that waits for the disk on a thread of its own, so that the pool's few threads go on serving. Callers
    /// hold a lock, which bounds the threads.
    /// </summary>
    public static Task OffPoolAsync(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, ThenBackOnPool, OwnThreads);

    /// <summary>Creates the folder and its parents so that they outlast a power cut.</summary>
    public static void CreateFolder(string path)
    {
        if (!Directory.Exists(path) && Path.GetDirectoryName(path) is { } parent)
        {
            CreateFolder(parent);
            Directory.CreateDirectory(path);
            DurableFile.FlushFolder(parent);
        }
    }

    /// <summary>Deletes a file, whether or not it and its folder exist.</summary>
    public static bool Delete(string path)
    {
        var exists = (int)new FileInfo(path).Attributes != -1;
        if (exists)
        {
            File.Delete(path);
        }

        return exists;
    }

    public static string[] Files(string folder, string pattern) =>
        List(folder, () => Directory.GetFiles(folder, pattern));

    /// <summary>Whether the folder has such a file. It stops at the first, and a missing folder has none.</summary>
    public static bool HasFile(string folder, string pattern) =>
        List(folder, () => [.. Directory.EnumerateFiles(folder, pattern).Take(1)]).Length > 0;

    public static string[] Folders(string folder) => List(folder, () => Directory.GetDirectories(folder));

    /// <summary>Deletes what a killed <see cref="DurableFile.Replace"/> left. No live write takes an hour.</summary>
    public static void DeleteStaleTemporaries(string folder)
    {
        var temporaries = Files(folder, $".{new string('?', 32)}.tmp");
        var anHourAgo = DateTime.UtcNow.AddHours(-1);
        foreach (var path in temporaries.Where(path => File.GetLastWriteTimeUtc(path) < anHourAgo))
        {
            Delete(path);
        }
    }

    /// <summary>A file name for any text, which is the same on a file system that ignores case.</summary>
    public static string Hash(string text) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 16);

    private static string[] List(string folder, Func<string[]> list) => Reading(folder, () =>
        {
            try
            {
                return list();
            }
            catch (DirectoryNotFoundException)
            {
                return [];
            }
        });
}
