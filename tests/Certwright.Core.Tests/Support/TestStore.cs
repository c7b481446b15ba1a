namespace Certwright.Core.Tests.Support;

/// <summary>The memory store, kept across restarts, with a place for a test to fail or hold each write.</summary>
internal sealed class TestStore(TimeProvider time) : IStore, IStoreLister, IRecordStore, ILeaseStore
{
    public const string Module = "test-store";

    private readonly IStore _inner = (IStore)
        Activator.CreateInstance(
            Type.GetType("Certwright.Storage.Memory.MemoryStore, Certwright.Storage.Memory"),
            time
        );

    /// <summary>Gets an <see cref="AccountWrite"/>, a <see cref="CertificateWrite"/>, a <see cref="StoredRecord"/>, or the id of what is deleted.</summary>
    public Func<object, Task> BeforeWrite { get; set; } = _ => Task.CompletedTask;

    /// <summary>While it is set, certificates and records cannot be read.</summary>
    public bool IsDown { get; set; }

    private IStore Reader => IsDown ? throw new IOException("Connection refused") : _inner;

    public void FailWrites(Func<object, bool> which) =>
        BeforeWrite = write => which(write) ? throw new IOException("No space left on device") : Task.CompletedTask;

    public Task<StoredAccount> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
        _inner.GetAccountAsync(id, cancellationToken);

    public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
        WriteAsync(write, _inner.SetAccountAsync, cancellationToken);

    public Task<StoredCertificate> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        Reader.GetCertificateAsync(id, cancellationToken);

    public Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken) =>
        WriteAsync(write, _inner.SetCertificateAsync, cancellationToken);

    public Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        WriteAsync(id, _inner.DeleteCertificateAsync, cancellationToken);

    public IAsyncEnumerable<AccountId> ListAccountsAsync(StoreQuery query, CancellationToken cancellationToken) =>
        ((IStoreLister)_inner).ListAccountsAsync(query, cancellationToken);

    public IAsyncEnumerable<CertificateId> ListCertificatesAsync(
        StoreQuery query,
        CancellationToken cancellationToken
    ) => ((IStoreLister)_inner).ListCertificatesAsync(query, cancellationToken);

    public Task<StoredRecord> GetRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        ((IRecordStore)Reader).GetRecordAsync(id, cancellationToken);

    public Task SetRecordAsync(StoredRecord record, CancellationToken cancellationToken) =>
        WriteAsync(record, ((IRecordStore)_inner).SetRecordAsync, cancellationToken);

    public Task DeleteRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        WriteAsync(id, ((IRecordStore)_inner).DeleteRecordAsync, cancellationToken);

    public IAsyncEnumerable<StoredRecord> ListRecordsAsync(RecordQuery query, CancellationToken cancellationToken) =>
        ((IRecordStore)_inner).ListRecordsAsync(query, cancellationToken);

    public Task<bool> AcquireAsync(Lease lease, CancellationToken cancellationToken) =>
        ((ILeaseStore)_inner).AcquireAsync(lease, cancellationToken);

    public Task<bool> ExtendAsync(Lease lease, CancellationToken cancellationToken) =>
        ((ILeaseStore)_inner).ExtendAsync(lease, cancellationToken);

    public Task ReleaseAsync(Lease lease, CancellationToken cancellationToken) =>
        ((ILeaseStore)_inner).ReleaseAsync(lease, cancellationToken);

    public async Task<List<StoredRecord>> RecordsAsync(string collection = null) =>
        await ListRecordsAsync(new(collection), default).ToListAsync();

    public async Task<List<StoredAccount>> AccountsAsync() =>
        await ListAccountsAsync(new(), default)
            .Select(async (id, token) => await GetAccountAsync(id, token))
            .ToListAsync();

    public async Task<List<StoredCertificate>> CertificatesAsync() =>
        await ListCertificatesAsync(new(), default)
            .Select(async (id, token) => await GetCertificateAsync(id, token))
            .ToListAsync();

    private async Task WriteAsync<T>(
        T what,
        Func<T, CancellationToken, Task> write,
        CancellationToken cancellationToken
    )
    {
        await BeforeWrite(what);
        await write(what, cancellationToken);
    }
}
