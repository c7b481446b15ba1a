using System.Data.Common;
using Certwright.Harness;

namespace Certwright.Storage.Sql.Tests;

public sealed class SqliteBackend : Backend
{
    public const string Project = "plugins/storage/Certwright.Storage.Sqlite";

    public static PluginHarness Plugins { get; } = new(Project, new() { ConfigDirectory = AppContext.BaseDirectory });

    public TempFolder Folder { get; } = new();

    public string Path => Folder["certwright.db"];

    public override string Kind => "sqlite";

    public override object Options => new { path = Path };

    public override PluginHarness Harness => Plugins;

    public override DbConnection Connect() =>
        Open("Microsoft.Data.Sqlite", "SqliteConnection", $"Data Source={Path};Pooling=false");

    public override void Dispose()
    {
        base.Dispose();
        Folder.Dispose();
    }
}
