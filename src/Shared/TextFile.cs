using System.Text;

namespace Certwright.Shared;

/// <summary>Reads text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.</summary>
internal static class TextFile
{
    /// <summary>Gives the file as UTF-8 without a mark, or null when it does not exist.</summary>
    /// <exception cref="ConfigException">It is too large, unreadable, or not Unicode text.</exception>
    public static ReadOnlyMemory<byte>? ReadUtf8(string path, long maxBytes)
    {
        try
        {
            using var file = InputFile.OpenRead(path);
            using var bytes = new MemoryStream(file.CanSeek ? (int)Math.Min(file.Length, maxBytes) : 0);
            var buffer = new byte[16 * 1024];
            for (int count; (count = file.Read(buffer)) > 0; )
            {
                if (bytes.Length + count > maxBytes || (file.CanSeek && file.Length > maxBytes))
                {
                    throw Problem(
                        path,
                        "whole file",
                        $"It is larger than the limit of {maxBytes / 1024:N0} KB. Check that it is the right file."
                    );
                }

                bytes.Write(buffer, 0, count);
            }

            return ToUtf8(bytes.GetBuffer().AsMemory(0, (int)bytes.Length), path);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw Problem(
                path,
                "whole file",
                $"It cannot be read ({e.Message}). Check that it is a file, and its permissions."
            );
        }
    }

    /// <inheritdoc cref="ReadUtf8"/>
    public static string? Read(string path, long maxBytes) =>
        ReadUtf8(path, maxBytes) is { } bytes ? Encoding.UTF8.GetString(bytes.Span) : null;

    public static ReadOnlyMemory<byte> ToUtf8(ReadOnlyMemory<byte> bytes, string path)
    {
        (Encoding? Wide, int Mark) form = bytes.Span switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0, ..] => (new UTF32Encoding(false, false, true), 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(true, false, true), 4),
            [0xFF, 0xFE, ..] => (new UnicodeEncoding(false, false, true), 2),
            [0xFE, 0xFF, ..] => (new UnicodeEncoding(true, false, true), 2),
            [not 0, 0, not 0, 0, ..] => (new UnicodeEncoding(false, false, true), 0),
            [0, not 0, 0, not 0, ..] => (new UnicodeEncoding(true, false, true), 0),
            _ => (null, 0),
        };
        bytes = bytes[form.Mark..];
        try
        {
            if (form.Wide is not null)
            {
                return Encoding.UTF8.GetBytes(form.Wide.GetString(bytes.Span));
            }

            new UTF8Encoding(false, true).GetCharCount(bytes.Span);
            return bytes;
        }
        catch (DecoderFallbackException e)
        {
            var line = bytes.Span[..Math.Clamp(e.Index, 0, bytes.Length)].Count((byte)'\n') + 1;
            throw Problem(
                path,
                $"line {line}",
                "This is not Unicode text; it may be in a legacy code page. Save the file as UTF-8."
            );
        }
    }

    private static ConfigException Problem(string path, string place, string message) =>
        new(new ConfigProblem(new(path, place), message));
}
