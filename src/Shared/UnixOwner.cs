using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Certwright.Shared;

/// <summary>A file's owner and group, which .NET neither tells nor sets. A null part is left as it is.</summary>
internal readonly record struct UnixOwner(uint? User, uint? Group)
{
    private const uint Unchanged = uint.MaxValue;

    // Unlike stat, statx has one layout on every processor.
    private const int CurrentFolder = -100;
    private const int DoNotFollowLinks = 0x100;
    private const uint WantOwnerAndGroup = 0x18;
    private const int StatusSize = 256;
    private const int UserOffset = 20;
    private const int GroupOffset = 24;

    private const int EntrySize = 128;
    private const int LargestEntry = 16 << 20;
    private const int BufferTooSmall = 34;

    private delegate int Lookup(byte[] name, byte[] entry, byte[] buffer, nint size, out nint found);

    public static uint CurrentUser => GetEffectiveUser();

    /// <summary>The owner of the file or link itself. It has no parts for a missing file, and outside Linux.</summary>
    public static UnixOwner Of(string path)
    {
        var status = new byte[StatusSize];
        try
        {
            return
                OperatingSystem.IsLinux()
                && Status(CurrentFolder, Terminated(path), DoNotFollowLinks, WantOwnerAndGroup, status) == 0
                ? new(BitConverter.ToUInt32(status, UserOffset), BitConverter.ToUInt32(status, GroupOffset))
                : default;
        }
        catch (EntryPointNotFoundException)
        {
            return default;
        }
    }

    /// <summary>Takes names or numbers.</summary>
    /// <exception cref="CertwrightException">There is no such user or group.</exception>
    public static UnixOwner Named(string? user, string? group) =>
        new(user is null ? null : Find("user", user, FindUser), group is null ? null : Find("group", group, FindGroup));

    /// <summary>These parts, and for the rest those of <paramref name="other"/>.</summary>
    public UnixOwner Over(UnixOwner other) => new(User ?? other.User, Group ?? other.Group);

    public bool TryGive(SafeFileHandle file) =>
        this == default || ChangeOwner((int)file.DangerousGetHandle(), User ?? Unchanged, Group ?? Unchanged) == 0;

    private static uint Find(string kind, string name, Lookup lookup)
    {
        if (OperatingSystem.IsWindows())
        {
            throw new CertwrightException($"On Windows, a file's {kind} cannot be set.")
            {
                Remedy = "Leave out owner and group, and set the folder's access list.",
            };
        }

        if (uint.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
        {
            return number;
        }

        var entry = new byte[EntrySize];
        for (var size = 4096; size <= LargestEntry; size *= 4)
        {
            var error = lookup(Terminated(name), entry, new byte[size], size, out var found);
            if (found != 0)
            {
                // Both struct passwd and struct group start with two pointers, and then the id.
                return BitConverter.ToUInt32(entry, 2 * nint.Size);
            }

            if (error != BufferTooSmall)
            {
                break;
            }
        }

        throw new CertwrightException($"This machine has no {kind} named \"{name}\".")
        {
            Remedy = $"Create the {kind}, or give another name or a number.",
        };
    }

    private static byte[] Terminated(string text) => Encoding.UTF8.GetBytes(text + '\0');

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Status(int folder, byte[] path, int flags, uint wanted, [Out] byte[] status);

    [DllImport("libc", EntryPoint = "fchown")]
    private static extern int ChangeOwner(int descriptor, uint user, uint group);

    [DllImport("libc", EntryPoint = "geteuid")]
    private static extern uint GetEffectiveUser();

    [DllImport("libc", EntryPoint = "getpwnam_r")]
    private static extern int FindUser(byte[] name, [Out] byte[] entry, [Out] byte[] buffer, nint size, out nint found);

    [DllImport("libc", EntryPoint = "getgrnam_r")]
    private static extern int FindGroup(
        byte[] name,
        [Out] byte[] entry,
        [Out] byte[] buffer,
        nint size,
        out nint found
    );
}
