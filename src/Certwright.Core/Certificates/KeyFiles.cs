using Certwright.Acme;
using Certwright.Shared;

namespace Certwright.Certificates;

/// <summary>Reads files of keys and certificates, with errors that name the file.</summary>
internal static class KeyFiles
{
    public const int MaxBytes = 4 * 1024 * 1024;

    /// <exception cref="KeyFormatException">It cannot be read.</exception>
    public static byte[] ReadBytes(string path)
    {
        try
        {
            using var file = InputFile.OpenRead(path);
            return ReadBytes(file);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause =
                Directory.Exists(path) ? "It is a folder."
                : e is FileNotFoundException or DirectoryNotFoundException ? "It does not exist."
                : e.Message;
            throw new KeyFormatException($"{path}: {cause} Check the path and its permissions.", e);
        }
    }

    /// <summary>Stops one byte past the limit, which the parsers then refuse.</summary>
    public static byte[] ReadBytes(Stream stream)
    {
        var buffer = new byte[stream is { CanSeek: true, Length: > 0 and <= MaxBytes } ? stream.Length : MaxBytes + 1];
        return buffer[..stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)];
    }

    /// <summary>
    /// Parses without a password first, so that <paramref name="password"/> is asked only for what is encrypted.
    /// </summary>
    public static T Open<T>(string path, Func<string?, T> parse, Func<string, string?>? password)
    {
        try
        {
            try
            {
                return parse(null);
            }
            catch (KeyFormatException e) when (e.NeedsPassword)
            {
                return parse(password?.Invoke(path));
            }
        }
        catch (KeyFormatException e)
        {
            throw new KeyFormatException($"{path}: {e.Message}", e) { NeedsPassword = e.NeedsPassword };
        }
    }

    public static PrivateKey ReadKey(string path, Func<string, string?>? password)
    {
        var content = ReadBytes(path);
        return Open(path, secret => PrivateKey.Read(content, secret), password);
    }
}
