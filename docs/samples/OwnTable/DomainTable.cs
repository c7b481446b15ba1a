using Certwright;
using Dapper;
using Microsoft.Data.Sqlite;

namespace OwnTable;

/// <summary>
/// The app's own table of customers' domains. Its primary key keeps a second tenant from claiming a name.
/// </summary>
internal sealed class DomainTable
{
    private readonly string _connectionString;

    public DomainTable(string path)
    {
        _connectionString = new SqliteConnectionStringBuilder { DataSource = path }.ToString();
        using var db = new SqliteConnection(_connectionString);
        db.Execute("CREATE TABLE IF NOT EXISTS domains (name TEXT PRIMARY KEY, tenant TEXT NOT NULL)");
    }

    public async Task<Site?> FindAsync(SiteLookup lookup, CancellationToken token)
    {
        await using var db = new SqliteConnection(_connectionString);
        var query = new CommandDefinition(
            "SELECT tenant FROM domains WHERE name = @Value",
            new { lookup.Servername.Value },
            cancellationToken: token
        );
        return await db.ExecuteScalarAsync<string>(query) is { } tenant
            ? new Site(lookup.Servername) { Tenant = tenant }
            : null;
    }

    /// <summary>False when the name is another tenant's.</summary>
    public Task<bool> AddAsync(string tenant, DomainName name) =>
        ChangeAsync(
            "INSERT INTO domains VALUES (@name, "
                + "@tenant) ON CONFLICT DO UPDATE SET tenant = @tenant WHERE tenant = @tenant",
            tenant,
            name
        );

    /// <summary>False when the tenant has no such name.</summary>
    public Task<bool> RemoveAsync(string tenant, DomainName name) =>
        ChangeAsync("DELETE FROM domains WHERE name = @name AND tenant = @tenant", tenant, name);

    private async Task<bool> ChangeAsync(string sql, string tenant, DomainName name)
    {
        await using var db = new SqliteConnection(_connectionString);
        return await db.ExecuteAsync(sql, new { name = name.Value, tenant }) > 0;
    }
}
