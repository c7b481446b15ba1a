using System.Runtime.InteropServices;
using System.Text;

namespace Certwright.Shared;

/// <summary>What .NET does not tell about a path without opening it.</summary>
internal static class FileKinds
{
    private const int WriteAccess = 2;
    private const int NotPermitted = 1;
    private const int Denied = 13;
    private const int ReadOnlyFileSystem = 30;

    /// <summary>Whether the folder exists, and this user cannot make files in it. Always false on Windows.</summary>
    public static bool IsReadOnlyFolder(string path) =>
        !OperatingSystem.IsWindows()
        && Access(Encoding.UTF8.GetBytes(path + '\0'), WriteAccess) != 0
        && Marshal.GetLastPInvokeError() is NotPermitted or Denied or ReadOnlyFileSystem;

    [DllImport("libc", EntryPoint = "access", SetLastError = true)]
    private static extern int Access(byte[] path, int mode);
}
