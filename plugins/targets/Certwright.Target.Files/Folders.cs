using Certwright.Shared;

namespace Certwright.Target.Files;

/// <summary>The folders on the way to a file.</summary>
internal static class Folders
{
    private const int MostLinks = 40;

    private const UnixFileMode Searchable =
        FileModes.Public | UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    /// <summary>New folders are 0755 whatever the umask, so that each file's own mode decides who reads it.</summary>
    public static void Create(string folder)
    {
        if (Directory.Exists(folder))
        {
            return;
        }

        Create(Path.GetDirectoryName(folder) ?? throw new DirectoryNotFoundException($"{folder} does not exist."));
        Directory.CreateDirectory(folder);
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(folder, Searchable);
        }
    }

    /// <summary>The file itself, or the outermost of its folders that does not exist.</summary>
    public static string FirstToCreate(string path) =>
        Path.GetDirectoryName(path) is { } folder && !Path.Exists(folder) ? FirstToCreate(folder) : path;

    /// <summary>
    /// Whoever can write in a folder could otherwise have us replace any file, by leaving a link there.
    /// </summary>
    /// <exception cref="CertwrightException">A link on the way is neither root's nor this user's.</exception>
    public static void RefuseForeignLinks(string path)
    {
        var paths = new Queue<string>([path]);
        for (var count = 0; count <= MostLinks && paths.TryDequeue(out var next); count++)
        {
            for (var part = next; Path.GetDirectoryName(part) is { } parent; part = parent)
            {
                if (new FileInfo(part).LinkTarget is not { } target)
                {
                    continue;
                }

                if (UnixOwner.Of(part).User is > 0 and var user && user != UnixOwner.CurrentUser)
                {
                    throw new CertwrightException($"{part} is a link that another user made, and is not followed.")
                    {
                        Remedy = "Remove the link, or give the real path.",
                    };
                }

                paths.Enqueue(Path.GetFullPath(target, parent));
            }
        }
    }
}
