using System.Runtime.InteropServices;
using System.Text;

namespace Certwright.Cli.Running;

/// <summary>
/// Stops root from writing among another user's state: the new files would be root's alone, and lock that user's server
/// out.
/// </summary>
internal static class FolderOwner
{
    private const int CurrentFolder = -100;
    private const uint WantOwner = 8;
    private const int StatusSize = 256;
    private const int OwnerOffset = 20;

    // Made by a run, unlike the folder and config.json, which in a container often belong to a user outside it.
    private static readonly string[] State = [".certwright", "certwright.db", "schedules.jsonl"];

    public static void Check(string folder)
    {
        if (!OperatingSystem.IsLinux() || !Environment.IsPrivilegedProcess)
        {
            return;
        }

        var owner = State.Max(name => OwnerOf(Path.Combine(folder, name)));
        if (owner > 0)
        {
            throw new UsageException(
                $"Another user runs Certwright in {folder}, and could not read what root writes there."
            )
            {
                Remedy =
                    $"Run this command with `sudo -u '#{owner}'`, or give the whole folder to root with `chown -R`.",
            };
        }
    }

    // .NET does not tell who owns a file. Unlike stat, statx has one layout on every processor.
    private static uint OwnerOf(string path)
    {
        var status = new byte[StatusSize];
        try
        {
            return Status(CurrentFolder, Encoding.UTF8.GetBytes(path + '\0'), 0, WantOwner, status) == 0
                ? BitConverter.ToUInt32(status, OwnerOffset)
                : 0;
        }
        catch (EntryPointNotFoundException)
        {
            return 0;
        }
    }

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Status(int folder, byte[] path, int flags, uint wanted, [Out] byte[] status);
}
