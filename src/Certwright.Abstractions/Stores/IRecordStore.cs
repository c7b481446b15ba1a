namespace Certwright;

/// <summary>
/// A store that keeps the engine's working records: orders in progress, so that a crash repeats none; pending
/// challenges, so that any node can answer; and pacing, clean-up and token records. Values may hold private keys, so
/// guard them as you do certificates.
/// </summary>
public interface IRecordStore
{
    /// <summary>Gives the record, or null.</summary>
    Task<StoredRecord?> GetRecordAsync(RecordId id, CancellationToken cancellationToken);

    /// <summary>Creates or replaces the record, all or nothing.</summary>
    Task SetRecordAsync(StoredRecord record, CancellationToken cancellationToken);

    /// <summary>Deletes the record. One that is not there is no error.</summary>
    Task DeleteRecordAsync(RecordId id, CancellationToken cancellationToken);

    /// <summary>Streams records in any order. The caller may write while it reads.</summary>
    IAsyncEnumerable<StoredRecord> ListRecordsAsync(RecordQuery query, CancellationToken cancellationToken);
}

/// <summary>Names one record. Both parts are compared exactly.</summary>
/// <param name="Collection">Up to 32 lower-case letters and hyphens, such as <c>orders</c>.</param>
/// <param name="Key">Any text of up to 1,024 characters, without NUL.</param>
public sealed record RecordId(string Collection, string Key);

/// <summary>One working record.</summary>
/// <param name="Id">Which record.</param>
/// <param name="Value">Text to keep as it is, without NUL.</param>
public sealed record StoredRecord(RecordId Id, string Value)
{
    /// <summary>
    /// Whether a power cut may lose this write, so that it need not be flushed. It is a hint, and need not be stored.
    /// The default is false.
    /// </summary>
    public bool Transient { get; init; }

    /// <summary>Gives the id alone, never the value.</summary>
    public override string ToString() => Id.ToString();
}

/// <summary>Which records to list.</summary>
/// <param name="Collection">One collection, or null for all.</param>
public sealed record RecordQuery(string? Collection);
