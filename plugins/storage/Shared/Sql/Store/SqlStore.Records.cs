namespace Certwright.Storage.Sql;

internal abstract partial class SqlStore : IRecordStore, IRecordBatchReader
{
    private const string OneRecord = "certwright_records WHERE collection = @collection AND digest = @digest";

    public async Task<StoredRecord?> GetRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        await QueryAsync<string>($"SELECT value FROM {OneRecord}", ParametersOf(id), cancellationToken)
            .ConfigureAwait(false)
            is [var value]
            ? new StoredRecord(id, value)
            : null;

    public async Task<IReadOnlyList<StoredRecord>> GetRecordsAsync(
        RecordBatch batch,
        CancellationToken cancellationToken
    )
    {
        var sql = $"""
            SELECT name, value FROM certwright_records
            WHERE collection = @collection AND digest {database.Dialect.InNames}
            """;
        var digests = database.Dialect.Names(batch.Keys.Select(SqlText.Digest));
        var parameters = new { collection = batch.Collection, names = digests };
        var rows = await QueryAsync<(string Key, string Value)>(sql, parameters, cancellationToken)
            .ConfigureAwait(false);
        return rows.ConvertAll(row => new StoredRecord(new(batch.Collection, row.Key), row.Value));
    }

    public Task SetRecordAsync(StoredRecord record, CancellationToken cancellationToken) =>
        ExecuteAsync(
            record.Transient ? Durability.Light : Durability.Durable,
            """
            INSERT INTO certwright_records (collection, digest, name, value)
                VALUES (@collection, @digest, @name, @value)
            ON CONFLICT (collection, digest) DO UPDATE SET value = excluded.value
            """,
            ParametersOf(record.Id, record.Value),
            cancellationToken
        );

    // Always durable: a revoked token must not come back after a power cut.
    public Task DeleteRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        ExecuteAsync(Durability.Durable, $"DELETE FROM {OneRecord}", ParametersOf(id), cancellationToken);

    public IAsyncEnumerable<StoredRecord> ListRecordsAsync(RecordQuery query, CancellationToken cancellationToken)
    {
        var filter = query.Collection is null
            ? "(collection, digest) > (@collection, @digest)"
            : "collection = @collection AND digest > @digest";
        var sql = $"""
            SELECT collection, digest, name, value FROM certwright_records
            WHERE {filter} ORDER BY collection, digest LIMIT @size
            """;

        Task<List<RecordRow>> PageAsync(SqlSession session, RecordRow? last, int size)
        {
            var collection = query.Collection ?? last?.Collection ?? "";
            var digest = last?.Digest ?? "";
            return session.QueryAsync<RecordRow>(
                sql,
                new
                {
                    collection,
                    digest,
                    size,
                }
            );
        }

        var rows = database.StreamAsync<RecordRow>(PageAsync, Keyset.PageSize, cancellationToken);
        return rows.Select(row => new StoredRecord(new RecordId(row.Collection, row.Name), row.Value));
    }

    private static object ParametersOf(RecordId id, string? value = null) =>
        new
        {
            collection = id.Collection,
            digest = SqlText.Digest(id.Key),
            name = id.Key,
            value,
        };

    private sealed class RecordRow(string collection, string digest, string name, string value)
    {
        public string Collection => collection;

        public string Digest => digest;

        public string Name => name;

        public string Value => value;
    }
}
