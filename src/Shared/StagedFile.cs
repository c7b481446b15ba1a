namespace Certwright.Shared;

/// <summary>Who may use a file. What is not given is taken from the file that it replaces.</summary>
internal sealed record FilePermissions(bool HoldsKey)
{
    public UnixOwner Owner { get; init; }

    public UnixFileMode? Mode { get; init; }
}

/// <summary>
/// New content for a file that other programs read. It is written beside the file, with its final owner and mode, and
/// takes the file's place in one step. Disposing it before that leaves the old file as it was.
/// </summary>
internal sealed class StagedFile : IDisposable
{
    private const string Prefix = ".certwright-";
    private const string Suffix = ".tmp";

    private readonly string _temporary;
    private FileStream? _stream;

    private StagedFile(string path)
    {
        Path = path;
        _temporary = System.IO.Path.Combine(Folder, $"{Prefix}{Guid.NewGuid():N}{Suffix}");
    }

    /// <summary>The file that is replaced: for a link, its target.</summary>
    public string Path { get; }

    public string Folder => System.IO.Path.GetDirectoryName(Path)!;

    /// <summary>False when this user may not give the new file the old one's owner or group.</summary>
    public bool KeptOwner { get; private set; } = true;

    public static string FollowLinks(string path) =>
        new FileInfo(path) is { LinkTarget: not null } link
            ? link.ResolveLinkTarget(returnFinalTarget: true)!.FullName
            : path;

    /// <exception cref="CertwrightException">It cannot be written, or cannot be given the owner asked for.</exception>
    public static StagedFile Write(string path, ReadOnlySpan<byte> content, FilePermissions permissions)
    {
        StagedFile? file = null;
        try
        {
            file = new(FollowLinks(path));
            file.Fill(content, permissions);
            return file;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or CertwrightException)
        {
            file?.Dispose();
            throw e as CertwrightException ?? WriteFailures.Explain(file?.Path ?? path, e);
        }
    }

    /// <summary>Deletes what a process that was killed had staged. A live process holds a lock on its files.</summary>
    public static void DeleteAbandoned(string folder)
    {
        foreach (var path in Directory.EnumerateFiles(folder, $"{Prefix}*{Suffix}"))
        {
            try
            {
                File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.None).Dispose();
                File.Delete(path);
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                // It is in use, or is another user's.
            }
        }
    }

    /// <summary>Takes the file's place. The caller flushes <see cref="Folder"/>, once for all its files.</summary>
    public void Replace()
    {
        try
        {
            File.Move(_temporary, Path, overwrite: true);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw WriteFailures.Explain(Path, e);
        }
    }

    public void Dispose()
    {
        if (_stream is not null)
        {
            _stream.Dispose();
            File.Delete(_temporary);
        }
    }

    private void Fill(ReadOnlySpan<byte> content, FilePermissions permissions)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.Write,
            Share = FileShare.Read | FileShare.Delete,
            BufferSize = 0,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = FileModes.Private;
        }

        _stream = new(_temporary, options);
        Protect(_stream, permissions);
        _stream.Write(content);
        _stream.Flush(flushToDisk: true);
    }

    private void Protect(FileStream stream, FilePermissions permissions)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var handle = stream.SafeFileHandle;
        if (!permissions.Owner.TryGive(handle))
        {
            throw new CertwrightException($"{Environment.UserName} may not give {Path} to that owner or group.")
            {
                Remedy = "Run as root, or leave out owner and name a group that this user is in.",
            };
        }

        var wanted = permissions.Owner.Over(UnixOwner.Of(Path));
        var hasGroup = new UnixOwner(null, wanted.Group).TryGive(handle);
        KeptOwner = new UnixOwner(wanted.User, null).TryGive(handle) && hasGroup;

        // What the old group was allowed must not pass to another group.
        var kept = FileModes.For(permissions.HoldsKey, File.Exists(Path) ? File.GetUnixFileMode(Path) : null);
        kept = hasGroup || !permissions.HoldsKey ? kept : kept & ~FileModes.Group;
        File.SetUnixFileMode(handle, permissions.Mode ?? kept);
    }
}
