using Certwright.Storage.Sql;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.Postgres;

[Plugin(
    "greenlock-manager-postgres",
    PluginKind.Manager,
    Options = typeof(PostgresOptions),
    Description = "Keeps sites in PostgreSQL, and shares them out between nodes."
)]
internal sealed class PostgresManager(PostgresOptions options, ILogger logger)
    : SqlManager(new PostgresDatabase(options, logger), logger),
        IServerClock
{
    public Task<DateTimeOffset> GetTimeAsync(ClockQuery query, CancellationToken cancellationToken) =>
        Database.GetTimeAsync(cancellationToken);
}

[Plugin(
    "greenlock-store-postgres",
    PluginKind.Store,
    Options = typeof(PostgresOptions),
    Description = "Keeps accounts and certificates in PostgreSQL, for a cluster."
)]
internal sealed class PostgresStore(PostgresOptions options, ILogger logger)
    : SqlStore(new PostgresDatabase(options, logger), logger),
        IServerClock
{
    public Task<DateTimeOffset> GetTimeAsync(ClockQuery query, CancellationToken cancellationToken) =>
        Database.GetTimeAsync(cancellationToken);
}
