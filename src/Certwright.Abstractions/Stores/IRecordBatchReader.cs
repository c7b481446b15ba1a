namespace Certwright;

/// <summary>An <see cref="IRecordStore"/> that can read many records at once.</summary>
public interface IRecordBatchReader
{
    /// <summary>
    /// Gives what <see cref="IRecordStore.GetRecordAsync"/> would for each key, in any order, and leaves out those that
    /// are not there. When one is unreadable, throw: the engine then asks for each alone.
    /// </summary>
    Task<IReadOnlyList<StoredRecord>> GetRecordsAsync(RecordBatch batch, CancellationToken cancellationToken);
}

/// <summary>Records of one collection that are read together.</summary>
/// <param name="Collection">As <see cref="RecordId.Collection"/>.</param>
/// <param name="Keys">Up to 500 different keys.</param>
public sealed record RecordBatch(string Collection, IReadOnlyList<string> Keys);
