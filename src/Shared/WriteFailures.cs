namespace Certwright.Shared;

/// <summary>Says why a file could not be replaced, with the remedy that fits the cause.</summary>
internal static class WriteFailures
{
    private const string MountTable = "/proc/self/mountinfo";
    private const int MountPointField = 4;

    // On Unix, an IOException's HResult is the errno.
    private const int Busy = 16;
    private const int NoSpace = 28;
    private const int ReadOnly = 30;
    private const int OverQuota = 122;

    public static CertwrightException Explain(string path, Exception cause)
    {
        var folder = Path.GetDirectoryName(path);
        var (reason, remedy) = cause switch
        {
            _ when cause.HResult == Busy || IsMountPoint(path) => (
                "it is a bind mount of one file, which cannot be replaced in one step.",
                "Mount the folder that holds it, not the file."
            ),
            _ when Directory.Exists(path) => ("it is a folder.", "Give a file's name."),
            UnauthorizedAccessException => (
                $"{Environment.UserName} has no permission.",
                $"Let this user write in {folder}. A file is replaced by a new one, "
                    + "so access to the file is not enough."
            ),
            { HResult: NoSpace or OverQuota } => ("there is no space left.", $"Free some space in {folder}."),
            { HResult: ReadOnly } => ("its file system is read-only.", "Mount it for writing, or give another path."),
            _ => (cause.Message, $"Check that {folder} is a folder that this user can write in."),
        };
        return new($"{path} could not be written: {reason}", cause) { Remedy = remedy };
    }

    public static bool IsMountPoint(string path)
    {
        var escaped = path.Replace(@"\", @"\134", StringComparison.Ordinal)
            .Replace(" ", @"\040", StringComparison.Ordinal);
        return File.Exists(path)
            && File.Exists(MountTable)
            && File.ReadLines(MountTable).Any(line => line.Split(' ').ElementAtOrDefault(MountPointField) == escaped);
    }
}
