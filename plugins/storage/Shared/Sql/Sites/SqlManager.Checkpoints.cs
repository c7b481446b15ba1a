namespace Certwright.Storage.Sql;

// The table of records is there whether or not the store is, so checkpoints need no new one.
internal abstract partial class SqlManager : ICheckpointKeeper
{
    private const string OneCheckpoint = "collection = 'checkpoints' AND digest = @digest";

    public Task<string?> GetCheckpointAsync(CheckpointQuery query, CancellationToken cancellationToken)
    {
        const string Select = $"SELECT value FROM certwright_records WHERE {OneCheckpoint}";
        var parameters = new { digest = SqlText.Digest(query.Name) };
        return _database.ReadAsync(
            session => session.FirstOrDefaultAsync<string>(Select, parameters),
            cancellationToken
        );
    }

    public async Task<bool> ReplaceCheckpointAsync(CheckpointChange change, CancellationToken cancellationToken)
    {
        if (change is { Expected: null, Value: null })
        {
            return await GetCheckpointAsync(new(change.Name), cancellationToken).ConfigureAwait(false) is null;
        }

        var sql = change switch
        {
            { Expected: null } => """
                INSERT INTO certwright_records (collection, digest, name, value)
                VALUES ('checkpoints', @digest, @Name, @Value) ON CONFLICT DO NOTHING
                """,
            { Value: null } => $"DELETE FROM certwright_records WHERE {OneCheckpoint} AND value = @Expected",
            _ => $"UPDATE certwright_records SET value = @Value WHERE {OneCheckpoint} AND value = @Expected",
        };
        var parameters = new
        {
            digest = SqlText.Digest(change.Name),
            change.Name,
            change.Expected,
            change.Value,
        };
        var changed = await _database
            .WriteAsync(Durability.Light, session => session.ExecuteAsync(sql, parameters), cancellationToken)
            .ConfigureAwait(false);
        return changed > 0;
    }
}
