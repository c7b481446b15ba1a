using System.Data.Common;
using Certwright.Harness;

namespace Certwright.Storage.Sql.Tests;

/// <summary>A schema of its own in the shared database, which is quicker to make than a database.</summary>
public sealed class PostgresBackend(PostgresServer server) : Backend
{
    private static readonly PluginHarness Plugins = new(
        "plugins/storage/Certwright.Storage.Postgres",
        new() { ConfigDirectory = AppContext.BaseDirectory }
    );

    public string Schema { get; } = $"s{Guid.NewGuid():N}";

    public override string Kind => "postgres";

    public override object Options => new { connectionString = server.ConnectionString, schema = Schema };

    public override PluginHarness Harness => Plugins;

    public override DbConnection Connect() =>
        Open(
            "Npgsql",
            "NpgsqlConnection",
            $"{server.ConnectionString};Search Path={Schema};Pooling=false;GSS Encryption Mode=Disable"
        );
}

[CollectionDefinition(nameof(PostgresServer))]
public sealed class PostgresTests : ICollectionFixture<PostgresServer>;

public sealed class PostgresServer : IAsyncLifetime
{
    public Lab.Postgres Server { get; private set; }

    public string ConnectionString { get; private set; }

    public async Task InitializeAsync()
    {
        Server = await Lab.Postgres.StartAsync();
        ConnectionString = await Server.CreateDatabaseAsync();

        // This locale skips punctuation when it sorts, as most servers' do, and so differs from ordinal order.
        using var backend = new PostgresBackend(this);
        backend.Sql("CREATE DATABASE english TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en-u-ka-shifted'");
        ConnectionString += ";Database=english";
    }

    public async Task DisposeAsync() => await Server.DisposeAsync();
}
