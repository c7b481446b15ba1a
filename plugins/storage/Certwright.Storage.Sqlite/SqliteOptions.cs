using System.ComponentModel;

namespace Certwright.Storage.Sqlite;

internal sealed class SqliteOptions
{
    [Description("The database file, on a local disk. The default is certwright.db in the config folder.")]
    public string? Path { get; set; }

    public string FullPath(PluginContext context) =>
        string.IsNullOrWhiteSpace(Path)
            ? System.IO.Path.Combine(context.ConfigDirectory, "certwright.db")
            : context.ResolvePath(Path);
}
