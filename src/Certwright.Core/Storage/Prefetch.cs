namespace Certwright.Storage;

/// <summary>
/// What batches have read ahead for a page of sites. Whatever they did not cover is read alone, so a store without
/// batches gives the same answers, and a batch that failed leaves each site to find its own trouble.
/// </summary>
internal sealed class Prefetch
{
    private const int LargestBatch = 500;

    // Null is one that the store does not have.
    private readonly Dictionary<(StoreHandle, CertificateId), LocatedCertificate?> _certificates = [];
    private readonly Dictionary<(StoreHandle, RecordId), string?> _records = [];

    /// <summary>Nothing was read ahead. Nothing may be added to it.</summary>
    public static Prefetch None { get; } = new();

    public async Task AddAsync(StoreHandle store, IEnumerable<CertificateId> ids, CancellationToken cancellationToken)
    {
        if (store.Plugin.Instance is not ICertificateBatchReader reader)
        {
            return;
        }

        foreach (var batch in ids.Distinct().Chunk(LargestBatch))
        {
            var found = await store
                .Plugin.CallAsync(
                    "read certificates",
                    token => reader.GetCertificatesAsync(new(batch), token),
                    cancellationToken
                )
                .ConfigureAwait(false);
            Array.ForEach(batch, id => _certificates[(store, id)] = null);
            foreach (var each in found)
            {
                _certificates[(store, each.Certificate.Id)] = each;
            }
        }
    }

    public async Task AddAsync(
        StoreHandle store,
        string collection,
        IEnumerable<string> keys,
        CancellationToken cancellationToken
    )
    {
        if (store.Plugin.Instance is not (IRecordBatchReader reader and IRecordStore))
        {
            return;
        }

        foreach (var batch in keys.Distinct().Chunk(LargestBatch))
        {
            var found = await store
                .Plugin.CallAsync(
                    $"read from {collection}",
                    token => reader.GetRecordsAsync(new(collection, batch), token),
                    cancellationToken
                )
                .ConfigureAwait(false);
            Array.ForEach(batch, key => _records[(store, new(collection, key))] = null);
            foreach (var record in found)
            {
                _records[(store, record.Id)] = record.Value;
            }
        }
    }

    public ValueTask<StoredCertificate?> GetCertificateAsync(
        StoreHandle store,
        CertificateId id,
        CancellationToken cancellationToken
    ) =>
        _certificates.TryGetValue((store, id), out var found)
            ? new(store.Unseal(id, found?.Certificate))
            : new(store.GetCertificateAsync(id, cancellationToken));

    public ValueTask<string?> LocateAsync(StoreHandle store, CertificateId id, CancellationToken cancellationToken) =>
        _certificates.GetValueOrDefault((store, id))?.Folder is { } folder
            ? new(folder)
            : new(store.LocateAsync(id, cancellationToken));

    public ValueTask<T?> GetRecordAsync<T>(StoreHandle store, RecordId id, CancellationToken cancellationToken)
        where T : VersionedRecord =>
        _records.TryGetValue((store, id), out var value)
            ? new(store.Records.Open<T>(id, value))
            : new(store.Records.GetAsync<T>(id, cancellationToken));
}
