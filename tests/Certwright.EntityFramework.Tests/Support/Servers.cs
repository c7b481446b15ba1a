namespace Certwright.EntityFramework.Tests;

/// <summary>One server of each kind for all tests, started at first use.</summary>
public sealed class Servers : IAsyncLifetime
{
    public const string Name = "database servers";

    private readonly Lazy<Task<Postgres>> _postgres = new(() => Postgres.StartAsync());
    private readonly Lazy<Task<MariaDb>> _mariaDb = new(MariaDb.StartAsync);
    private readonly TempFolder _folder = new();

    /// <summary>Makes an empty database, and gives the options for it. Those of servers retry, as hosts' often do.</summary>
    public async Task<Action<DbContextOptionsBuilder>> CreateAsync(string kind)
    {
        switch (kind)
        {
            case "postgres":
                var postgres = await CreateWithEnglishOrderAsync(await _postgres.Value);
                return options => options.UseNpgsql(postgres, provider => provider.EnableRetryOnFailure());
            case "mariadb":
                var mariaDb = await (await _mariaDb.Value).CreateDatabaseAsync();
                return options => options.UseMySQL(mariaDb, provider => provider.EnableRetryOnFailure());
            default:
                var file = _folder[$"{Guid.NewGuid():N}.db"];
                return options => options.UseSqlite($"Data Source={file}");
        }
    }

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await (_postgres.IsValueCreated ? (await _postgres.Value).DisposeAsync() : default);
        await (_mariaDb.IsValueCreated ? (await _mariaDb.Value).DisposeAsync() : default);
        _folder.Dispose();
    }

    // This locale skips punctuation when it sorts, as most servers' do.
    private static async Task<string> CreateWithEnglishOrderAsync(Postgres server)
    {
        var name = $"d{Guid.NewGuid():N}";
        var address = $"Host=127.0.0.1;Port={server.Port};Username=postgres;GSS Encryption Mode=Disable";
        await using var connection = new Npgsql.NpgsqlConnection(address);
        await connection.OpenAsync();
        await using var create = connection.CreateCommand();
        create.CommandText =
            $"CREATE DATABASE {name} TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en-u-ka-shifted'";
        await create.ExecuteNonQueryAsync();
        return $"{address};Database={name}";
    }
}

[CollectionDefinition(Servers.Name)]
public sealed class ServerTests : ICollectionFixture<Servers>;
