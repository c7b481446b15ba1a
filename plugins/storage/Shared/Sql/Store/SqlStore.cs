using Dapper;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.Sql;

/// <summary>
/// The store, on any <see cref="SqlDatabase"/>, which it owns. Each write is one command, so that a paused process
/// holds no lock.
/// </summary>
internal abstract partial class SqlStore(SqlDatabase database, ILogger logger)
    : IStore,
        IStoreLister,
        ICertificateBatchReader,
        IChangeFeed,
        IDisposable
{
    private readonly ChangeLog _changes = new(database, "certificates", logger);

    protected SqlDatabase Database => database;

    public async Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken)
    {
        var rows = await QueryAsync<(string Key, string? Url, string? NextKey, string? Notes)>(
                "SELECT private_key, url, next_private_key, notes FROM certwright_accounts "
                    + "WHERE directory_url = @Directory AND name = @Name",
                KeyRow.Of(id),
                cancellationToken
            )
            .ConfigureAwait(false);
        return rows is [var row]
            ? new StoredAccount(id, row.Key)
            {
                Url = row.Url,
                NextPrivateKey = row.NextKey,
                Notes = SqlText.Unescape(row.Notes),
            }
            : null;
    }

    public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken)
    {
        var account = write.Account;
        var parameters = new DynamicParameters(KeyRow.Of(account.Id));
        parameters.AddDynamicParams(
            new
            {
                key = account.PrivateKey,
                url = account.Url,
                nextKey = account.NextPrivateKey,
                notes = SqlText.Escape(account.Notes),
            }
        );
        var sql = $"""
            INSERT INTO certwright_accounts (directory_url, name, private_key, url, next_private_key, notes)
            SELECT @Directory, @Name, @key, @url, @nextKey, @notes WHERE {Fence(write.Lease)}
            ON CONFLICT (directory_url, name) DO UPDATE SET
                private_key = excluded.private_key, url = excluded.url,
                    next_private_key = excluded.next_private_key, notes = excluded.notes
            RETURNING 1
            """;
        return WriteFencedAsync(sql, parameters, write.Lease, cancellationToken);
    }

    public async Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken)
    {
        var rows = await QueryAsync<(string? Key, string Chain, string? Notes)>(
                "SELECT private_key, chain, notes FROM certwright_certificates "
                    + "WHERE directory_url = @Directory AND subject = @Name",
                KeyRow.Of(id),
                cancellationToken
            )
            .ConfigureAwait(false);
        return rows is [var row]
            ? new StoredCertificate(id, row.Key, row.Chain) { Notes = SqlText.Unescape(row.Notes) }
            : null;
    }

    public async Task<IReadOnlyList<LocatedCertificate>> GetCertificatesAsync(
        CertificateBatch batch,
        CancellationToken cancellationToken
    )
    {
        var sql = $"""
            SELECT subject, private_key, chain, notes FROM certwright_certificates
            WHERE directory_url = @directory AND subject {database.Dialect.InNames}
            """;
        List<LocatedCertificate> found = [];
        foreach (var ofCa in batch.Ids.GroupBy(id => id.DirectoryUrl))
        {
            var ids = ofCa.ToDictionary(id => id.Subject.Value);
            var parameters = new { directory = ofCa.Key, names = database.Dialect.Names(ids.Keys) };
            var rows = await QueryAsync<(string Subject, string? Key, string Chain, string? Notes)>(
                    sql,
                    parameters,
                    cancellationToken
                )
                .ConfigureAwait(false);
            foreach (var row in rows)
            {
                found.Add(new(new(ids[row.Subject], row.Key, row.Chain) { Notes = SqlText.Unescape(row.Notes) }));
            }
        }

        return found;
    }

    public Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken)
    {
        var certificate = write.Certificate;
        var parameters = ChangeOf(certificate.Id);
        parameters.AddDynamicParams(
            new
            {
                key = certificate.PrivateKey,
                chain = certificate.Chain,
                notes = SqlText.Escape(certificate.Notes),
            }
        );
        var sql = $"""
            INSERT INTO certwright_certificates (directory_url, subject, private_key, chain, notes)
            SELECT @Directory, @Name, @key, @chain, @notes WHERE {Fence(write.Lease)}
            ON CONFLICT (directory_url, subject) DO UPDATE SET private_key = excluded.private_key,
                chain = excluded.chain, notes = excluded.notes
            RETURNING 1;
            {_changes.AppendSql}
            """;
        return WriteFencedAsync(sql, parameters, write.Lease, cancellationToken);
    }

    public Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        ExecuteAsync(
            Durability.Durable,
            "DELETE FROM certwright_certificates WHERE directory_url = @Directory AND subject = @Name; "
                + _changes.AppendSql,
            ChangeOf(id),
            cancellationToken
        );

    public IAsyncEnumerable<AccountId> ListAccountsAsync(StoreQuery query, CancellationToken cancellationToken) =>
        ListAsync("certwright_accounts", "name", cancellationToken)
            .Select(row => new AccountId(row.Directory, SqlText.Unescape(row.Name)));

    public IAsyncEnumerable<CertificateId> ListCertificatesAsync(
        StoreQuery query,
        CancellationToken cancellationToken
    ) =>
        ListAsync("certwright_certificates", "subject", cancellationToken)
            .Select(row => new CertificateId(row.Directory, DomainName.Parse(row.Name)));

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        _changes.WatchAsync(cancellationToken);

    public void Dispose() => database.Dispose();

    private DynamicParameters ChangeOf(CertificateId id)
    {
        var parameters = _changes.Entries(id.Subject.Value);
        parameters.AddDynamicParams(KeyRow.Of(id));
        return parameters;
    }

    private IAsyncEnumerable<KeyRow> ListAsync(string table, string name, CancellationToken cancellationToken)
    {
        return database.StreamAsync<KeyRow>(PageAsync, Keyset.PageSize, cancellationToken);

        Task<List<KeyRow>> PageAsync(SqlSession session, KeyRow? last, int size)
        {
            var afterLast = last is null ? "true" : $"(directory_url, {name}) > (@Directory, @Name)";
            var sql = $"""
                SELECT directory_url AS directory, {name} AS name FROM {table}
                WHERE {afterLast} ORDER BY directory_url, {name} LIMIT @size
                """;
            return session.QueryAsync<KeyRow>(
                sql,
                new
                {
                    last?.Directory,
                    last?.Name,
                    size,
                }
            );
        }
    }

    private Task<List<T>> QueryAsync<T>(string sql, object parameters, CancellationToken cancellationToken) =>
        database.ReadAsync(session => session.QueryAsync<T>(sql, parameters), cancellationToken);

    private Task<int> ExecuteAsync(
        Durability durability,
        string sql,
        object parameters,
        CancellationToken cancellationToken
    ) => database.WriteAsync(durability, session => session.ExecuteAsync(sql, parameters), cancellationToken);
}
