using System.Runtime.InteropServices;
using System.Text;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Store.Certificates;

/// <summary>
/// Makes several renames in a folder look like one, on Linux. A folder of hard links to the new files takes the real
/// one's place in one step, and gives it back afterwards. The real folder lives on, and with it the mounts, watches,
/// permissions and other files that it has.
/// </summary>
internal sealed class FolderSwap(string folder)
{
    private const string Sign = ".stand-in";
    private const int CurrentFolder = -100;
    private const uint RenameExchange = 2;

    private string Aside =>
        field ??= Path.Combine(Path.GetDirectoryName(folder)!, $".{Disk.Hash(Path.GetFileName(folder))}.swap");

    /// <summary>
    /// Whether the folder's path shows the stand-in, as it does during a write and after a kill in one.
    /// </summary>
    public bool IsRaised => File.Exists(Path.Combine(folder, Sign));

    /// <summary>
    /// Shows <paramref name="files"/> at the folder's path, and gives where the real folder is now: its own path, where
    /// the system cannot do this.
    /// </summary>
    public string Raise(IEnumerable<(string Source, string Name)> files)
    {
        if (!OperatingSystem.IsLinux() || new DirectoryInfo(folder).LinkTarget is not null)
        {
            return folder;
        }

        try
        {
            Directory.CreateDirectory(Aside, File.GetUnixFileMode(folder));
            File.WriteAllBytes(Path.Combine(Aside, Sign), []);
            return
                files.All(file => Link(Native(file.Source), Native(Path.Combine(Aside, file.Name))) == 0) && Exchange()
                ? Aside
                : folder;
        }
        catch (Exception e) when (Disk.IsFailure(e) || e is EntryPointNotFoundException)
        {
            return folder;
        }
    }

    /// <summary>Puts the real folder back and deletes the stand-in, also one that a killed process left.</summary>
    public void Lower()
    {
        if (!Directory.Exists(Aside))
        {
            return;
        }

        if (IsRaised && !Exchange())
        {
            throw new IOException($"{Aside} could not be moved back: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        Directory.Delete(Aside, recursive: true);
    }

    private static byte[] Native(string path) => Encoding.UTF8.GetBytes(path + '\0');

    private bool Exchange() => Rename(CurrentFolder, Native(Aside), CurrentFolder, Native(folder), RenameExchange) == 0;

    [DllImport("libc", EntryPoint = "renameat2", SetLastError = true)]
    private static extern int Rename(int fromFolder, byte[] from, int toFolder, byte[] to, uint flags);

    [DllImport("libc", EntryPoint = "link")]
    private static extern int Link(byte[] existing, byte[] created);
}
