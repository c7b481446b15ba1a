using Microsoft.Win32.SafeHandles;

namespace Certwright.Gateway.Files;

/// <summary>
/// Where a path leads once every link in it is followed. The runtime only follows a link that is the last part.
/// </summary>
internal static class RealPath
{
    private const int MaxLinks = 40;

    private static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    /// <exception cref="IOException">The links go round.</exception>
    public static string Of(string fullPath)
    {
        var links = 0;
        return Walk("", fullPath, ref links);
    }

    /// <summary>Where an open file is, on systems that tell.</summary>
    public static string? Of(SafeFileHandle file) =>
        OperatingSystem.IsLinux() ? new FileInfo($"/proc/self/fd/{file.DangerousGetHandle()}").LinkTarget : null;

    public static bool IsWithin(string path, string folder, StringComparison comparison) =>
        path.StartsWith(folder, comparison)
        && (
            path.Length == folder.Length
            || Path.EndsInDirectorySeparator(folder)
            || path[folder.Length] == Path.DirectorySeparatorChar
        );

    private static string Walk(string real, string path, ref int links)
    {
        var root = Path.GetPathRoot(path) ?? "";
        real = root.Length > 0 ? root : real;
        foreach (var part in path[root.Length..].Split(Separators, StringSplitOptions.RemoveEmptyEntries))
        {
            var next = new FileInfo(Path.Join(real, part));
            if (next.LinkTarget is not { } target)
            {
                real = next.FullName;
                continue;
            }

            if (++links > MaxLinks)
            {
                throw new IOException("Too many links.");
            }

            real = Walk(real, target, ref links);
        }

        return real;
    }
}
