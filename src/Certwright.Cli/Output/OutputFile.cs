using Certwright.Shared;

namespace Certwright.Cli.Output;

/// <summary>The file that <c>--out</c> names. It is replaced in one step, so a server that reloads never reads half of it.</summary>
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
            DurableFile.Replace(
                path,
                content,
                holdsKey ? DurableFile.OwnerOnly
                    : File.Exists(path) ? null
                    : Readable
            );
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new CertwrightException($"{path} could not be written: {e.Message}", e)
            {
                Remedy = "Check the folder's permissions and free space.",
            };
        }
    }

    private static string? Parse(string text) =>
        (text.Length == 0 ? "" : Path.GetFullPath(text)) switch
        {
            _ when text is "-" or "/dev/stdout" => null,
            "" => throw new FormatException("This is empty. Give a file, or leave the flag out."),
            var path when Path.GetDirectoryName(path) is "/dev" or "/dev/fd" => throw new FormatException(
                "This is a device. Leave the flag out, and redirect standard output."
            ),
            var path when Directory.Exists(path) => throw new FormatException(
                $"{path} is a folder. Give a file's name."
            ),
            var path when !Directory.Exists(Path.GetDirectoryName(path)) => throw new FormatException(
                $"The folder {Path.GetDirectoryName(path)} does not exist. Make it first."
            ),
            var path => path,
        };
}
