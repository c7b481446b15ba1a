using Microsoft.Extensions.Logging;
using static Certwright.Storage.EntityFramework.ColumnText;

namespace Certwright.Storage.EntityFramework;

[Plugin(
    "certwright-store-ef",
    PluginKind.Store,
    Options = typeof(EntityFrameworkOptions),
    Description = "Keeps accounts and certificates in the app's own database, for a cluster too."
)]
internal sealed class EntityFrameworkStore
    : IStore,
        IStoreLister,
        ICertificateBatchReader,
        IRecordStore,
        IRecordBatchReader,
        ILeaseStore,
        IChangeFeed,
        IServerClock
{
    private readonly HostDatabase _database;
    private readonly ChangeFeed _feed;

    public EntityFrameworkStore(EntityFrameworkOptions options, ILogger logger, HostContext? host = null)
    {
        _database = new(HostContext.Require(host));
        _feed = new(_database, Counters.CertificateChanges, options.PollInterval, logger);
    }

    public async Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
        await ReadAsync(session => session.Find(id), cancellationToken).ConfigureAwait(false) is [var row]
            ? new(id, Unescape(row.PrivateKey))
            {
                Url = Unescape(row.Url),
                NextPrivateKey = Unescape(row.NextPrivateKey),
                Notes = Unescape(row.Notes),
            }
            : null;

    public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
        _database.TransactAsync(
            async session =>
            {
                var account = write.Account;
                await LeaseTable.FenceAsync(session, write.Lease).ConfigureAwait(false);
                await session.PutAsync(StoreRows.RowOf(account), session.Find(account.Id)).ConfigureAwait(false);
            },
            cancellationToken
        );

    public async Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        await ReadAsync(session => session.Find(id), cancellationToken).ConfigureAwait(false) is [var row]
            ? CertificateOf(row)
            : null;

    public async Task<IReadOnlyList<LocatedCertificate>> GetCertificatesAsync(
        CertificateBatch batch,
        CancellationToken cancellationToken
    )
    {
        var rows = await ReadAsync(session => session.Find(batch), cancellationToken).ConfigureAwait(false);
        return rows.ConvertAll(row => new LocatedCertificate(CertificateOf(row)));
    }

    public Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken) =>
        _database.TransactAsync(
            async session =>
            {
                var id = write.Certificate.Id;
                await LeaseTable.FenceAsync(session, write.Lease).ConfigureAwait(false);
                await session.PutAsync(StoreRows.RowOf(write.Certificate), session.Find(id)).ConfigureAwait(false);
                await _feed.AppendAsync(session, [id.Subject.Value]).ConfigureAwait(false);
            },
            cancellationToken
        );

    public Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        _database.TransactAsync(
            async session =>
            {
                await session.DeleteAsync(session.Find(id)).ConfigureAwait(false);
                await _feed.AppendAsync(session, [id.Subject.Value]).ConfigureAwait(false);
            },
            cancellationToken
        );

    public IAsyncEnumerable<AccountId> ListAccountsAsync(StoreQuery query, CancellationToken cancellationToken) =>
        _database
            .StreamAsync<ListedId>(StoreRows.AccountsAfter, cancellationToken)
            .Select(id => new AccountId(Unescape(id.DirectoryUrl), Unescape(id.Name)));

    public IAsyncEnumerable<CertificateId> ListCertificatesAsync(
        StoreQuery query,
        CancellationToken cancellationToken
    ) =>
        _database
            .StreamAsync<ListedId>(StoreRows.CertificatesAfter, cancellationToken)
            .Select(id => new CertificateId(Unescape(id.DirectoryUrl), DomainName.Parse(id.Name)));

    public async Task<StoredRecord?> GetRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        await ReadAsync(session => session.Find(id), cancellationToken).ConfigureAwait(false) is [var row]
            ? new(id, Unescape(row.Value))
            : null;

    public async Task<IReadOnlyList<StoredRecord>> GetRecordsAsync(
        RecordBatch batch,
        CancellationToken cancellationToken
    ) =>
        (await ReadAsync(session => session.Find(batch), cancellationToken).ConfigureAwait(false)).ConvertAll(RecordOf);

    public Task SetRecordAsync(StoredRecord record, CancellationToken cancellationToken) =>
        _database.RunAsync(
            async session =>
            {
                await session.PutAsync(StoreRows.RowOf(record), session.Find(record.Id)).ConfigureAwait(false);
                return true;
            },
            cancellationToken
        );

    public Task DeleteRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        _database.RunAsync(session => session.DeleteAsync(session.Find(id)), cancellationToken);

    public IAsyncEnumerable<StoredRecord> ListRecordsAsync(RecordQuery query, CancellationToken cancellationToken) =>
        _database
            .StreamAsync<RecordRow>(
                (session, last) => StoreRows.RecordsAfter(session, query.Collection, last),
                cancellationToken
            )
            .Select(RecordOf);

    public Task<bool> AcquireAsync(Lease lease, CancellationToken cancellationToken) =>
        _database.RunAsync(session => LeaseTable.AcquireAsync(session, lease), cancellationToken);

    public Task<bool> ExtendAsync(Lease lease, CancellationToken cancellationToken) =>
        _database.RunAsync(session => LeaseTable.ExtendAsync(session, lease), cancellationToken);

    public Task ReleaseAsync(Lease lease, CancellationToken cancellationToken) =>
        _database.RunAsync(session => LeaseTable.ReleaseAsync(session, lease), cancellationToken);

    public Task<DateTimeOffset> GetTimeAsync(ClockQuery query, CancellationToken cancellationToken) =>
        _database.GetTimeAsync(cancellationToken);

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        _feed.WatchAsync(cancellationToken);

    private static StoredCertificate CertificateOf(CertificateRow row)
    {
        var id = new CertificateId(Unescape(row.DirectoryUrl), DomainName.Parse(row.Subject));
        return new(id, Unescape(row.PrivateKey), Unescape(row.Chain)) { Notes = Unescape(row.Notes) };
    }

    private static StoredRecord RecordOf(RecordRow row) =>
        new(new(row.Collection, Unescape(row.Name)), Unescape(row.Value));

    private Task<List<T>> ReadAsync<T>(Func<Session, IQueryable<T>> query, CancellationToken cancellationToken) =>
        _database.RunAsync(session => session.ListAsync(query(session)), cancellationToken);
}
