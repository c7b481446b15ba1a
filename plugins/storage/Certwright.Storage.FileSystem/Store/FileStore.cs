using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;
using Certwright.Storage.FileSystem.Store.Accounts;
using Certwright.Storage.FileSystem.Store.Certificates;
using Certwright.Storage.FileSystem.Store.Leases;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.FileSystem.Store;

[Plugin(
    "greenlock-store-fs",
    PluginKind.Store,
    Options = typeof(FolderOptions),
    Description = "Keeps accounts and certificates as files, in Greenlock's layout."
)]
internal sealed class FileStore
    : IStore,
        IStoreLister,
        ICertificateLocator,
        ICertificateBatchReader,
        IRecordStore,
        IRecordBatchReader,
        ILeaseStore,
        IChangeFeed,
        IDisposable
{
    private readonly string _root;
    private readonly LeaseTable _leases;
    private readonly ChangeLog _changes;
    private readonly AccountRepository _accounts;
    private readonly CertificateRepository _certificates;
    private readonly RecordRepository _records;

    public FileStore(FolderOptions options, PluginContext context, TimeProvider time, ILogger logger)
    {
        _root = options.Resolve(context);
        var state = Path.Combine(_root, ".certwright");
        var locks = new LockTable(Path.Combine(state, "locks", "data"), 128);
        var cas = new CaFolders(_root, new(Path.Combine(state, "locks", "ca")));
        _leases = new(state, time);
        _changes = new(Path.Combine(state, "changes.log"), logger);
        _accounts = new(cas, locks, _leases);
        _certificates = new(cas, locks, _leases, _changes, logger);
        _records = new(Path.Combine(state, "records"), locks);
    }

    public Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
        ReadAsync(() => _accounts.Get(id), cancellationToken);

    public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
        Disk.WritingAsync(
            $"An account in {_root}",
            () => _accounts.SetAsync(write, cancellationToken),
            cancellationToken
        );

    public Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        _certificates.GetAsync(id, cancellationToken);

    public Task<IReadOnlyList<LocatedCertificate>> GetCertificatesAsync(
        CertificateBatch batch,
        CancellationToken cancellationToken
    ) => _certificates.GetManyAsync(batch.Ids, cancellationToken);

    public Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken) =>
        Disk.WritingAsync(
            $"The certificate of {write.Certificate.Id.Subject} in {_root}",
            () => _certificates.SetAsync(write, cancellationToken),
            cancellationToken
        );

    public Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        Disk.WritingAsync(
            $"The folder of {id.Subject} in {_root}",
            () => _certificates.DeleteAsync(id, cancellationToken),
            cancellationToken
        );

    public Task<string?> LocateAsync(CertificateId id, CancellationToken cancellationToken) =>
        ReadAsync(
            () => _certificates.PathOf(id) is var path && CertificateFolder.Exists(path) ? path : null,
            cancellationToken
        );

    public IAsyncEnumerable<AccountId> ListAccountsAsync(StoreQuery query, CancellationToken cancellationToken) =>
        Streaming.From(_accounts.List, cancellationToken);

    public IAsyncEnumerable<CertificateId> ListCertificatesAsync(
        StoreQuery query,
        CancellationToken cancellationToken
    ) => Streaming.From(_certificates.List, cancellationToken);

    public Task<StoredRecord?> GetRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        ReadAsync(() => _records.Get(id), cancellationToken);

    public Task<IReadOnlyList<StoredRecord>> GetRecordsAsync(RecordBatch batch, CancellationToken cancellationToken) =>
        ReadAsync(() => _records.GetMany(batch), cancellationToken);

    public Task SetRecordAsync(StoredRecord record, CancellationToken cancellationToken) =>
        Disk.WritingAsync(
            _records.FolderOf(record.Id.Collection),
            () => _records.SetAsync(record, cancellationToken),
            cancellationToken
        );

    public Task DeleteRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        Disk.WritingAsync(
            _records.FolderOf(id.Collection),
            () => _records.DeleteAsync(id, cancellationToken),
            cancellationToken
        );

    public IAsyncEnumerable<StoredRecord> ListRecordsAsync(RecordQuery query, CancellationToken cancellationToken) =>
        Streaming.From(() => _records.List(query.Collection), cancellationToken);

    public Task<bool> AcquireAsync(Lease lease, CancellationToken cancellationToken) =>
        _leases.AcquireAsync(lease, cancellationToken);

    public Task<bool> ExtendAsync(Lease lease, CancellationToken cancellationToken) =>
        _leases.ExtendAsync(lease, cancellationToken);

    public Task ReleaseAsync(Lease lease, CancellationToken cancellationToken) =>
        _leases.ReleaseAsync(lease, cancellationToken);

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        _changes.WatchAsync(cancellationToken);

    public void Dispose() => _leases.Dispose();

    private static async Task<T> ReadAsync<T>(Func<T> read, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return read();
    }
}
