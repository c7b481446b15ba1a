using Certwright.Shared;

namespace Certwright.Cli.Output;

/// <summary>
/// The file that <c>--out</c> names. It is replaced in one step, so a server that reloads never reads half of it.
/// </summary>
internal static class OutputFile
{
    private const UnixFileMode Readable = DurableFile.OwnerOnly | UnixFileMode.GroupRead | UnixFileMode.OtherRead;

    /// <summary>Its value is the full path, or null for standard output.</summary>
    public static Option<string?> Flag() =>
        Flags.Parsed("--out", "FILE", "The file to write. The default is standard output.", Parse);

    /// <summary>A file that holds a key is its owner's alone, whatever the file before it allowed.</summary>
    public static void Write(string path, ReadOnlySpan<byte> content, bool holdsKey)
    {
        try
        {
            DurableFile.Replace(path, content, ModeFor(path, holdsKey));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new CertwrightException($"{path} could not be written: {e.Message}", e)
            {
                Remedy = "Check the folder's permissions and free space.",
            };
        }
    }

    /// <summary>Null keeps the mode of the file that is replaced.</summary>
    private static UnixFileMode? ModeFor(string path, bool holdsKey)
    {
        if (holdsKey)
        {
            return DurableFile.OwnerOnly;
        }

        return File.Exists(path) ? null : Readable;
    }

    private static string? Parse(string text)
    {
        if (text is "-" or "/dev/stdout")
        {
            return null;
        }

        if (text.Length == 0)
        {
            throw new FormatException("This is empty. Give a file, or leave the flag out.");
        }

        var path = Path.GetFullPath(text);
        var folder = Path.GetDirectoryName(path);
        if (folder is "/dev" or "/dev/fd")
        {
            throw new FormatException("This is a device. Leave the flag out, and redirect standard output.");
        }

        if (Directory.Exists(path))
        {
            throw new FormatException($"{path} is a folder. Give a file's name.");
        }

        if (!Directory.Exists(folder))
        {
            throw new FormatException($"The folder {folder} does not exist. Make it first.");
        }

        return path;
    }
}
