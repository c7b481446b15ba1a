using System.Text;
using Certwright.Shared;

namespace Certwright.Storage.FileSystem.Files;

/// <summary>
/// A file of lines that processes append to under <see cref="Lock"/>, and follow without it. Its first line holds the
/// format's version and an id that is new at each rewrite. Appends are not flushed, and a torn line spoils only itself.
/// </summary>
internal sealed class Journal(string path)
{
    private const int MaxHeader = 256;
    private const int ChunkSize = 1024 * 1024;

    public SharedLock Lock { get; } =
        new(Path.Combine(Path.GetDirectoryName(path)!, $".{Path.GetFileName(path)}.lock"));

    /// <summary>Adds whole lines, and gives the file's new length.</summary>
    public long Append(ReadOnlySpan<byte> lines)
    {
        if (new FileInfo(path) is not { Exists: true, Length: > 0 })
        {
            DurableFile.Replace(path, Header(rewritten: false), flush: false);
        }

        using var file = File.OpenHandle(
            path,
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.ReadWrite | FileShare.Delete
        );
        var length = RandomAccess.GetLength(file);
        Span<byte> last = [(byte)'\n'];
        RandomAccess.Read(file, last, Math.Max(length - 1, 0));
        if (last[0] != '\n')
        {
            RandomAccess.Write(file, "\n"u8, length++);
        }

        RandomAccess.Write(file, lines, length);
        return length + lines.Length;
    }

    public void Rewrite(ReadOnlySpan<byte> lines)
    {
        Disk.DeleteStaleTemporaries(Path.GetDirectoryName(path)!);
        DurableFile.Replace(path, [.. Header(rewritten: true), .. lines]);
    }

    /// <summary>
    /// Gives each whole line after <paramref name="from"/>, and the new position. It calls <paramref name="restart"/>
    /// first when earlier lines are gone.
    /// </summary>
    public JournalPosition Read(JournalPosition from, Action restart, Action<ReadOnlySpan<byte>> take) =>
        Disk.Reading(path, () =>
        {
            using var file = Disk.OpenRead(path);
            var length = file?.Length ?? 0;
            Span<byte> start = stackalloc byte[MaxHeader];
            start = start[..(file?.Read(start) ?? 0)];
            var headerLength = start.IndexOf((byte)'\n') + 1;
            var header = Encoding.UTF8.GetString(start[..headerLength]);
            var offset = from.Offset;
            if (header != (from.Header ?? "") || length < offset)
            {
                var json = StoredJson.TryParse(header, path);
                if (offset > 0 || json?["rewritten"] is not null)
                {
                    restart();
                }

                offset = json?["formatVersion"] is null ? 0 : headerLength;
            }

            return new JournalPosition(
                header,
                file is null || offset >= length ? offset : ReadLines(file, offset, length, take)
            );
        });

    private static long ReadLines(FileStream file, long offset, long length, Action<ReadOnlySpan<byte>> take)
    {
        var buffer = new byte[Math.Min(length - offset, ChunkSize)];
        while (true)
        {
            ReadOnlySpan<byte> chunk = buffer.AsSpan(0, RandomAccess.Read(file.SafeFileHandle, buffer, offset));
            var end = chunk.LastIndexOf((byte)'\n');
            if (end < 0 && chunk.Length < ChunkSize)
            {
                return offset;
            }

            // A full chunk without a line's end is damage, and is stepped over.
            offset += end < 0 ? chunk.Length : end + 1;
            chunk = chunk[..Math.Max(end, 0)];
            foreach (var line in chunk.Split((byte)'\n'))
            {
                take(chunk[line]);
            }
        }
    }

    private static byte[] Header(bool rewritten) =>
        StoredJson.Line(StoredJson.New(("id", Guid.NewGuid().ToString("N")), ("rewritten", rewritten ? true : null)));
}

/// <summary>How far a reader has come. The default is the start.</summary>
internal readonly record struct JournalPosition(string? Header, long Offset);
