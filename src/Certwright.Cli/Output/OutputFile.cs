using Certwright.Shared;

namespace Certwright.Cli.Output;

/// <summary>
/// The file that <c>--out</c> names. It is replaced in one step, so a server that reloads never reads half of it.
/// </summary>
internal static class OutputFile
{
    /// <summary>Its value is the full path, or null for standard output.</summary>
    public static Option<string?> Flag() =>
        Flags.Parsed("--out", "FILE", "The file to write. The default is standard output.", Parse);

    /// <summary>A file keeps its owner, group and mode, except that a key is never left open to everyone.</summary>
    public static void Write(Terminal terminal, string path, ReadOnlySpan<byte> content, bool holdsKey)
    {
        using var file = StagedFile.Write(path, content, new(holdsKey));
        file.Replace();
        DurableFile.FlushFolder(file.Folder);
        if (!file.KeptOwner)
        {
            terminal.Warn(
                $"{path} now belongs to {Environment.UserName}. Only root could have kept its owner and group."
            );
        }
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
