namespace Certwright.Shared;

/// <summary>The mode of a certificate's file when nobody asked for one.</summary>
internal static class FileModes
{
    public const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    public const UnixFileMode Public = Private | UnixFileMode.GroupRead | UnixFileMode.OtherRead;
    public const UnixFileMode Group = UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.GroupExecute;

    private const UnixFileMode Others = UnixFileMode.OtherRead | UnixFileMode.OtherWrite;

    /// <summary>A file keeps its mode, except that a key is never open to everyone.</summary>
    public static UnixFileMode For(bool holdsKey, UnixFileMode? existing) =>
        holdsKey && (existing is null || (existing & Others) != 0) ? Private : existing ?? Public;
}
