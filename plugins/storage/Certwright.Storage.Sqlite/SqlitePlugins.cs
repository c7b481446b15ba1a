using Certwright.Storage.Sql;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.Sqlite;

[Plugin(
    "greenlock-manager-sqlite",
    PluginKind.Manager,
    Options = typeof(SqliteOptions),
    Description = "Keeps sites in a SQLite file, for a large fleet on one machine."
)]
internal sealed class SqliteManager(SqliteOptions options, PluginContext context, TimeProvider time, ILogger logger)
    : SqlManager(new SqliteDatabase(options.FullPath(context), time), logger);

[Plugin(
    "greenlock-store-sqlite",
    PluginKind.Store,
    Options = typeof(SqliteOptions),
    Description = "Keeps accounts and certificates in a SQLite file."
)]
internal sealed class SqliteStore(SqliteOptions options, PluginContext context, TimeProvider time, ILogger logger)
    : SqlStore(new SqliteDatabase(options.FullPath(context), time), logger);
