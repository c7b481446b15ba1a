using System.Runtime.InteropServices;
using System.Text;

namespace Certwright.Shared;

internal enum FileKind
{
    /// <summary>A regular file, a folder, nothing at all, or whatever this system cannot tell apart.</summary>
    Ordinary,
    Pipe,
    Device,
}

/// <summary>What .NET does not tell about a path without opening it.</summary>
internal static class FileKinds
{
    private const int WriteAccess = 2;
    private const int NotPermitted = 1;
    private const int Denied = 13;
    private const int ReadOnlyFileSystem = 30;

    private const int CurrentFolder = -100;
    private const uint WantType = 1;
    private const int StatusSize = 256;
    private const int ModeOffset = 28;

    /// <summary>Follows links. Unlike stat, statx has one layout on every processor, but only Linux has it.</summary>
    public static FileKind Of(string path)
    {
        var status = new byte[StatusSize];
        try
        {
            if (!OperatingSystem.IsLinux() || Status(CurrentFolder, ToBytes(path), 0, WantType, status) != 0)
            {
                return FileKind.Ordinary;
            }
        }
        catch (EntryPointNotFoundException)
        {
            return FileKind.Ordinary;
        }

        // S_IFIFO, S_IFCHR and S_IFBLK.
        return (BitConverter.ToUInt16(status, ModeOffset) & 0xF000) switch
        {
            0x1000 => FileKind.Pipe,
            0x2000 or 0x6000 => FileKind.Device,
            _ => FileKind.Ordinary,
        };
    }

    /// <exception cref="IOException">Opening or reading it might never end.</exception>
    public static void RequireOrdinary(string path)
    {
        if (Of(path) is not FileKind.Ordinary and var kind)
        {
            throw new IOException($"It is a {(kind == FileKind.Pipe ? "pipe" : "device")}, not a regular file.");
        }
    }

    /// <summary>Whether the folder exists, and this user cannot make files in it. Always false on Windows.</summary>
    public static bool IsReadOnlyFolder(string path) =>
        !OperatingSystem.IsWindows()
        && Access(ToBytes(path), WriteAccess) != 0
        && Marshal.GetLastPInvokeError() is NotPermitted or Denied or ReadOnlyFileSystem;

    private static byte[] ToBytes(string path) => Encoding.UTF8.GetBytes(path + '\0');

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Status(int folder, byte[] path, int flags, uint wanted, [Out] byte[] status);

    [DllImport("libc", EntryPoint = "access", SetLastError = true)]
    private static extern int Access(byte[] path, int mode);
}
