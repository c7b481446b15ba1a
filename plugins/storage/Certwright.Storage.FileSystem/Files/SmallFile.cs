using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using System.Text;

namespace Certwright.Storage.FileSystem.Files;

/// <summary>
/// Reads an ordinary small file of UTF-8 in four system calls on Linux, where a stream takes eight. A look at a large
/// fleet reads six files for each site.
/// </summary>
internal static class SmallFile
{
    private const int MaxBytes = 16 * 1024;

    // O_NONBLOCK, O_NOCTTY and O_CLOEXEC, as Linux numbers them. With the first, a pipe cannot hold the reader.
    private const int WithoutWaiting = 0x800 | 0x100 | 0x80000;

    /// <summary>
    /// False for all that needs more care: a file that is missing, empty, large, marked or not ordinary.
    /// </summary>
    public static bool TryRead(string path, [NotNullWhen(true)] out string? text)
    {
        text = null;
        if (!OperatingSystem.IsLinux() || !Environment.Is64BitProcess)
        {
            return false;
        }

        var descriptor = Open(Encoding.UTF8.GetBytes(path + '\0'), WithoutWaiting);
        if (descriptor < 0)
        {
            return false;
        }

        // A pipe refuses a read at an offset, and an endless device fills the buffer.
        var buffer = ArrayPool<byte>.Shared.Rent(MaxBytes);
        var count = (int)ReadAt(descriptor, buffer, MaxBytes, 0);
        var isWhole = count is > 0 and < MaxBytes && ReadAt(descriptor, buffer, 1, count) == 0;
        _ = Close(descriptor);

        // A byte-order mark is not ASCII.
        if (isWhole && buffer[0] is > 0 and < 0x80)
        {
            text = Encoding.UTF8.GetString(buffer, 0, count);
        }

        // It may have held a key.
        buffer.AsSpan(0, Math.Max(count, 0)).Clear();
        ArrayPool<byte>.Shared.Return(buffer);
        return text is not null;
    }

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "pread")]
    private static extern nint ReadAt(int descriptor, [Out] byte[] buffer, nuint count, long offset);

    [DllImport("libc", EntryPoint = "close")]
    private static extern int Close(int descriptor);
}
