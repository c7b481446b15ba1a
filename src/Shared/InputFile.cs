using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Certwright.Shared;

/// <summary>Opens a file that a user named, which may turn out to be a device, or a pipe that nobody writes to.</summary>
internal static class InputFile
{
    private const int PatienceMilliseconds = 2000;
    private const int Interrupted = 4;
    private const short Readable = 1;
    private const int SetFlags = 4;

    // O_NONBLOCK and O_CLOEXEC, as Linux numbers them.
    private const int WithoutWaiting = 0x800 | 0x80000;

    /// <summary>The caller limits what it reads, and does not trust the length: a pipe or /proc reports none.</summary>
    /// <exception cref="IOException">It cannot be opened, or reading it might never end.</exception>
    public static FileStream OpenRead(string path)
    {
        // Whoever passes one of our own descriptors, as a shell does for <(command), means us to wait for it.
        var isPassed =
            path is "/dev/null" or "/dev/stdin" || Path.GetDirectoryName(path) is "/dev/fd" or "/proc/self/fd";
        switch (isPassed ? FileKind.Ordinary : FileKinds.Of(path))
        {
            case FileKind.Device:
                throw new IOException("It is a device, not a regular file.");
            case FileKind.Pipe:
                return OpenPipe(path);
            default:
                // Sharing deletion lets a writer on Windows rename over the file meanwhile.
                return new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
    }

    private static FileStream OpenPipe(string path)
    {
        var descriptor = Open(Encoding.UTF8.GetBytes(path + '\0'), WithoutWaiting);
        if (descriptor < 0)
        {
            throw new IOException(Marshal.GetLastPInvokeErrorMessage());
        }

        var handle = new SafeFileHandle(descriptor, ownsHandle: true);
        if (!BecomesReadable(descriptor) || Control(descriptor, SetFlags, 0) != 0)
        {
            handle.Dispose();
            throw new IOException("It is a pipe that nothing writes to, not a regular file.");
        }

        return new(handle, FileAccess.Read, bufferSize: 0);
    }

    private static bool BecomesReadable(int descriptor)
    {
        var request = new PollRequest(descriptor, Readable, 0);
        int ready;
        do
        {
            ready = Poll(ref request, 1, PatienceMilliseconds);
        } while (ready < 0 && Marshal.GetLastPInvokeError() == Interrupted);

        return ready > 0;
    }

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "poll", SetLastError = true)]
    private static extern int Poll(ref PollRequest request, nuint count, int milliseconds);

    [DllImport("libc", EntryPoint = "fcntl")]
    private static extern int Control(int descriptor, int command, int argument);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct PollRequest(int Descriptor, short Wanted, short Happened);
}
