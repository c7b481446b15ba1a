using System.Runtime.InteropServices;

namespace Certwright.Cli.Serving;

/// <summary>The C library's heap, where OpenSSL keeps the cached certificates.</summary>
internal static class NativeHeap
{
    private const int ArenaMax = -8;

    /// <summary>
    /// glibc makes up to eight arenas for each core and each keeps its own peak, so memory creeps as certificates come
    /// and go.
    /// </summary>
    public static void LimitArenas()
    {
        if (!OperatingSystem.IsLinux() || Environment.GetEnvironmentVariable("MALLOC_ARENA_MAX") is not null)
        {
            return;
        }

        try
        {
            _ = SetOption(ArenaMax, Environment.ProcessorCount);
        }
        catch (EntryPointNotFoundException)
        {
            // musl has no arenas.
        }
    }

    [DllImport("libc", EntryPoint = "mallopt")]
    private static extern int SetOption(int option, int value);
}
