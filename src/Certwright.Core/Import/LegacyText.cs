using System.Text;
using Certwright.Shared;

namespace Certwright.Import;

/// <summary>
/// Reads text that may be in a legacy code page, as Excel and old servers save it. Nothing in such a file says which
/// code page, so no letter is guessed: each becomes U+FFFD, and the caller refuses the values that it would use.
/// </summary>
internal static class LegacyText
{
    /// <summary>Null when the file does not exist.</summary>
    /// <exception cref="ConfigException">It is too large, unreadable, or not text.</exception>
    public static string? Read(string path, long maxBytes)
    {
        try
        {
            return TextFile.Read(path, maxBytes);
        }
        catch (ConfigException)
        {
            // UTF-16, UTF-32 and a workbook have NUL bytes, and no code page does.
            if (ReadAgain(path, maxBytes) is { } bytes && !bytes.Contains((byte)0))
            {
                return Encoding.UTF8.GetString(bytes).TrimStart('\uFEFF');
            }

            throw;
        }
    }

    public static bool HasLostLetters(string? text) => text?.Contains('\uFFFD', StringComparison.Ordinal) == true;

    // What has no length is a pipe or a device, and cannot be read twice.
    private static byte[]? ReadAgain(string path, long maxBytes)
    {
        try
        {
            var file = File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path);
            var fits = file is FileInfo { Exists: true, Length: > 0 and var length } && length <= maxBytes;
            return fits ? File.ReadAllBytes(path) : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
