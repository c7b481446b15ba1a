namespace Certwright.Gateway.Files;

/// <summary>A static route's folder, and the one place that decides what may be read from it.</summary>
internal sealed class FileRoot
{
    private const string Hostname = ":hostname";

    private static readonly char[] Forbidden = [.. Path.GetInvalidFileNameChars(), '\\'];

    private readonly string _template;
    private readonly string _configFolder;

    /// <exception cref="FormatException">It is no path, or it is in the config folder.</exception>
    public FileRoot(string folder, PluginContext places)
    {
        if (string.IsNullOrWhiteSpace(folder) || folder.Any(char.IsControl))
        {
            throw new FormatException("This must be a folder, such as ./www/:hostname.");
        }

        _template = places.ResolvePath(folder);
        _configFolder = places.ConfigDirectory;
        if (RealPath.IsWithin(_template, _configFolder, StringComparison.OrdinalIgnoreCase))
        {
            throw new FormatException(
                "This is in the config folder, which holds private keys and is never served. Keep the files beside it."
            );
        }
    }

    /// <summary>
    /// Whether a segment is one plain, visible name. <c>.well-known</c> is meant to be seen (RFC 8615).
    /// </summary>
    public static bool IsServed(string name) =>
        name is ".well-known" || (name is [not '.', ..] && name.IndexOfAny(Forbidden) < 0);

    /// <summary>The file or folder that the segments name, when it is there and may be served.</summary>
    public FileSystemInfo? Find(DomainName host, string[] segments)
    {
        if (!segments.All(IsServed))
        {
            return null;
        }

        var root = RootOf(host);
        var asked = Path.Join([root, .. segments]);

        // Following links costs a system call and a copy of the path for each segment, and a visitor can send
        // thousands.
        if (!Path.Exists(asked))
        {
            return null;
        }

        var path = RealPath.Of(asked);
        if (!Allows(root, path))
        {
            return null;
        }

        if (new FileInfo(path) is { Exists: true } file)
        {
            return file;
        }

        return new DirectoryInfo(path) is { Exists: true } folder ? folder : null;
    }

    /// <summary>Null when a link was put in the file's way after it was found.</summary>
    public static Stream? Open(FileInfo file)
    {
        // Pipes and devices have no length either, and opening one could block for ever.
        if (file.Length == 0)
        {
            return Stream.Null;
        }

        var stream = new FileStream(
            file.FullName,
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete,
            bufferSize: 0,
            FileOptions.Asynchronous
        );
        if (
            RealPath.Of(stream.SafeFileHandle) is not { } opened
            || opened.Equals(file.FullName, StringComparison.OrdinalIgnoreCase)
            || opened == file.FullName + " (deleted)"
        )
        {
            return stream;
        }

        stream.Dispose();
        return null;
    }

    // A valid name has no separator and no empty label, so it cannot leave its place in the template.
    private string RootOf(DomainName host) =>
        RealPath.Of(_template.Replace(Hostname, host.Value, StringComparison.Ordinal));

    // The config folder is matched in any letter case, since some file systems ignore it.
    private bool Allows(string root, string path) =>
        RealPath.IsWithin(path, root, StringComparison.Ordinal)
        && path[root.Length..].Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries).All(IsServed)
        && !RealPath.IsWithin(path, RealPath.Of(_configFolder), StringComparison.OrdinalIgnoreCase);
}
