namespace Certwright.Storage.EntityFramework;

// The table of records is there whether or not the store is, so checkpoints need no migration.
internal sealed partial class EntityFrameworkManager : ICheckpointKeeper
{
    public Task<string?> GetCheckpointAsync(CheckpointQuery query, CancellationToken cancellationToken) =>
        _database.RunAsync(session => ReadCheckpointAsync(session, query.Name), cancellationToken);

    public Task<bool> ReplaceCheckpointAsync(CheckpointChange change, CancellationToken cancellationToken) =>
        _database.TransactAsync(session => ReplaceCheckpointAsync(session, change), cancellationToken);

    private static RecordId CheckpointId(string name) => new("checkpoints", name);

    private static async Task<string?> ReadCheckpointAsync(Session session, string name) =>
        await session.ListAsync(session.Find(CheckpointId(name)).Select(row => row.Value)).ConfigureAwait(false)
            is [var value]
            ? ColumnText.Unescape(value)
            : null;

    private static async Task<bool> ReplaceCheckpointAsync(Session session, CheckpointChange change)
    {
        await session.AdvanceAsync(Counters.Claims, 1).ConfigureAwait(false);
        if (await ReadCheckpointAsync(session, change.Name).ConfigureAwait(false) != change.Expected)
        {
            return false;
        }

        var id = CheckpointId(change.Name);
        var writing = change.Value is null
            ? session.DeleteAsync(session.Find(id))
            : session.PutAsync(StoreRows.RowOf(new StoredRecord(id, change.Value)), session.Find(id));
        await writing.ConfigureAwait(false);
        return true;
    }
}
