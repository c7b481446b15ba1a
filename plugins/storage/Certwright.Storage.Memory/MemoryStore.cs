using Certwright.Shared;

namespace Certwright.Storage.Memory;

[Plugin(
    "greenlock-store-memory",
    PluginKind.Store,
    Description = "Keeps accounts and certificates in memory, until the process ends."
)]
internal sealed class MemoryStore(TimeProvider time)
    : IStore,
        IStoreLister,
        ICertificateBatchReader,
        IRecordStore,
        IRecordBatchReader,
        ILeaseStore,
        IChangeFeed
{
    private readonly Gate _gate = new();
    private readonly Dictionary<AccountId, StoredAccount> _accounts = [];
    private readonly Dictionary<CertificateId, StoredCertificate> _certificates = [];
    private readonly Dictionary<string, Dictionary<string, StoredRecord>> _collections = [];
    private readonly Dictionary<string, (string Owner, DateTimeOffset Since, DateTimeOffset Until)> _leases = [];
    private readonly ChangeHub _changes = new();

    public Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => _accounts.GetValueOrDefault(id), cancellationToken);

    public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => _accounts[write.Account.Id] = Fenced(write.Account, write.Lease), cancellationToken);

    public Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => _certificates.GetValueOrDefault(id), cancellationToken);

    public Task<IReadOnlyList<LocatedCertificate>> GetCertificatesAsync(
        CertificateBatch batch,
        CancellationToken cancellationToken
    )
    {
        var found = batch.Ids.Where(_certificates.ContainsKey).Select(id => new LocatedCertificate(_certificates[id]));
        return _gate.RunAsync<IReadOnlyList<LocatedCertificate>>(() => [.. found], cancellationToken);
    }

    public async Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken)
    {
        await _gate
            .RunAsync(
                () => _certificates[write.Certificate.Id] = Fenced(write.Certificate, write.Lease),
                cancellationToken
            )
            .ConfigureAwait(false);
        _changes.Publish(write.Certificate.Id.Subject);
    }

    public async Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken)
    {
        if (await _gate.RunAsync(() => _certificates.Remove(id), cancellationToken).ConfigureAwait(false))
        {
            _changes.Publish(id.Subject);
        }
    }

    public IAsyncEnumerable<AccountId> ListAccountsAsync(StoreQuery query, CancellationToken cancellationToken) =>
        List(() => _accounts.Keys, cancellationToken);

    public IAsyncEnumerable<CertificateId> ListCertificatesAsync(
        StoreQuery query,
        CancellationToken cancellationToken
    ) => List(() => _certificates.Keys, cancellationToken);

    public Task<StoredRecord?> GetRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => Collection(id.Collection).GetValueOrDefault(id.Key), cancellationToken);

    public Task<IReadOnlyList<StoredRecord>> GetRecordsAsync(RecordBatch batch, CancellationToken cancellationToken)
    {
        var found = batch.Keys.Select(key => _collections.GetValueOrDefault(batch.Collection)?.GetValueOrDefault(key));
        return _gate.RunAsync<IReadOnlyList<StoredRecord>>(() => [.. found.OfType<StoredRecord>()], cancellationToken);
    }

    public Task SetRecordAsync(StoredRecord record, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => Collection(record.Id.Collection)[record.Id.Key] = record, cancellationToken);

    public Task DeleteRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => Collection(id.Collection).Remove(id.Key), cancellationToken);

    public IAsyncEnumerable<StoredRecord> ListRecordsAsync(RecordQuery query, CancellationToken cancellationToken) =>
        List(
            () =>
                query.Collection is { } name
                    ? Collection(name).Values
                    : _collections.Values.SelectMany(records => records.Values),
            cancellationToken
        );

    public Task<bool> AcquireAsync(Lease lease, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => (OwnerOf(lease) ?? lease.Owner) == lease.Owner && Hold(lease), cancellationToken);

    public Task<bool> ExtendAsync(Lease lease, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => OwnerOf(lease) == lease.Owner && Hold(lease), cancellationToken);

    public Task ReleaseAsync(Lease lease, CancellationToken cancellationToken) =>
        _gate.RunAsync(
            () => (OwnerOf(lease) ?? lease.Owner) == lease.Owner && _leases.Remove(lease.Name),
            cancellationToken
        );

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        _changes.WatchAsync(cancellationToken);

    private IAsyncEnumerable<T> List<T>(Func<IEnumerable<T>> items, CancellationToken cancellationToken) =>
        Streaming.From(() => _gate.Run(() => items().ToList()), cancellationToken);

    private Dictionary<string, StoredRecord> Collection(string name) =>
        _collections.TryGetValue(name, out var records) ? records : _collections[name] = [];

    private T Fenced<T>(T value, Lease? lease) =>
        lease is null || OwnerOf(lease) == lease.Owner ? value : throw new LeaseLostException(lease);

    private string? OwnerOf(Lease lease)
    {
        // One that began over an hour from now was dated by a fast clock.
        var now = time.GetUtcNow();
        var isHeld = _leases.TryGetValue(lease.Name, out var hold) && hold.Until > now && hold.Since <= now.AddHours(1);
        return isHeld ? hold.Owner : null;
    }

    private bool Hold(Lease lease)
    {
        var now = time.GetUtcNow();
        _leases[lease.Name] = (lease.Owner, now, now + lease.Duration);
        return true;
    }
}
