using System.Collections.Concurrent;
using System.Security.Cryptography;
using static Certwright.TestKit.Tests.StoreFault;

namespace Certwright.TestKit.Tests;

/// <summary>What instances of <see cref="FakeStore"/> share.</summary>
internal sealed class Vault
{
    public ConcurrentDictionary<AccountId, StoredAccount> Accounts { get; } = new();

    public ConcurrentDictionary<string, StoredCertificate> Certificates { get; } = new();

    public ConcurrentDictionary<RecordId, StoredRecord> Records { get; } = new();

    public Dictionary<string, (string Owner, DateTimeOffset End)> Leases { get; } = [];

    public Feed Feed { get; } = new();

    public Rendezvous Race { get; } = new();

    public TaskCompletionSource TornRead { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public ConcurrentDictionary<StoredCertificate, bool> HalfWritten { get; } = new();
}

/// <summary>A store with every optional interface but the locator, which is right except for its one fault.</summary>
internal sealed partial class FakeStore(Vault vault, StoreFault fault = None)
    : IStore,
        IStoreLister,
        IRecordStore,
        IChangeFeed
{
    private readonly Vault _local = new();
    private readonly ConcurrentDictionary<CertificateId, StoredCertificate?> _cache = new();

    public Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
        Task.FromResult(vault.Accounts.TryGetValue(KeyOf(id), out var account) ? account with { Id = id } : null);

    public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
        Fenced(fault == AccountsAreNotFenced ? null : write.Lease, () =>
            vault.Accounts.AddOrUpdate(KeyOf(write.Account.Id), write.Account, (_, old) =>
                fault == KeepsTheOldNextKey
                    ? write.Account with
                    {
                        NextPrivateKey = write.Account.NextPrivateKey ?? old.NextPrivateKey,
                    }
                    : write.Account
            )
        );

    public Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken)
    {
        var found =
            fault == ThrowsWhenMissing
                ? vault.Certificates[KeyOf(id)]
                : vault.Certificates.GetValueOrDefault(KeyOf(id));
        if (found is not null && vault.HalfWritten.ContainsKey(found))
        {
            vault.TornRead.TrySetResult();
        }

        found = found is null ? null : found with { Id = id };
        return Task.FromResult(fault == CachesCertificates ? _cache.GetOrAdd(id, found) : found);
    }

    public async Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken)
    {
        var (next, key) = (write.Certificate, KeyOf(write.Certificate.Id));
        var old = vault.Certificates.GetValueOrDefault(key);
        if (fault == ParsesKeys)
        {
            using var parsed = ECDsa.Create();
            parsed.ImportFromPem(next.PrivateKey);
        }

        if (fault == WritesKeyThenChain && old is not null && old.Notes != next.Notes)
        {
            var half = old with { PrivateKey = next.PrivateKey };
            vault.HalfWritten[half] = true;
            vault.Certificates[key] = half;
            await vault.TornRead.Task.WaitAsync(cancellationToken);
        }

        await Fenced(write.Lease, () => vault.Certificates[key] = fault switch
            {
                TrimsKeys => next with { PrivateKey = next.PrivateKey.Trim() },
                KeepsTheOldKey => next with { PrivateKey = next.PrivateKey ?? old.PrivateKey },
                CutsLongChains => next with { Chain = Cut(next.Chain, 8000) },
                _ => next with { Chain = next.Chain.Replace("-\n-", "-\n\n-", StringComparison.Ordinal) },
            });
        vault.Feed.Tell(next.Id.Subject);
    }

    public Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken)
    {
        foreach (
            var pair in vault.Certificates.Where(pair =>
                fault == DeletesFromEveryCa ? pair.Value.Id.Subject == id.Subject : pair.Key == KeyOf(id)
            )
        )
        {
            vault.Certificates.TryRemove(pair);
        }

        if (fault != FeedMissesDeletes)
        {
            vault.Feed.Tell(id.Subject);
        }

        return Task.CompletedTask;
    }

    public IAsyncEnumerable<AccountId> ListAccountsAsync(StoreQuery query, CancellationToken cancellationToken) =>
        vault.Accounts.Keys.ToAsyncEnumerable();

    public IAsyncEnumerable<CertificateId> ListCertificatesAsync(
        StoreQuery query,
        CancellationToken cancellationToken
    ) =>
        vault
            .Certificates.Values.Select(one =>
                fault == ListsFileNames ? one.Id with { Subject = one.Id.Subject.BaseName } : one.Id
            )
            .ToAsyncEnumerable();

    public Task<StoredRecord?> GetRecordAsync(RecordId id, CancellationToken cancellationToken)
    {
        var record = _local.Records.GetValueOrDefault(id) ?? vault.Records.GetValueOrDefault(KeyOf(id));
        return Task.FromResult(
            record is null || (fault == EmptyRecordIsMissing && record.Value is "") ? null : record with { Id = id }
        );
    }

    public Task SetRecordAsync(StoredRecord record, CancellationToken cancellationToken) =>
        Task.FromResult(
            (fault == KeepsTransientRecordsLocal && record.Transient ? _local : vault).Records[KeyOf(record.Id)] =
                record
        );

    public Task DeleteRecordAsync(RecordId id, CancellationToken cancellationToken) =>
        Task.FromResult(vault.Records.TryRemove(KeyOf(id), out _));

    public IAsyncEnumerable<StoredRecord> ListRecordsAsync(RecordQuery query, CancellationToken cancellationToken) =>
        vault
            .Records.Values.Where(record =>
                query.Collection is null
                || query.Collection
                    == (
                        fault == ListsCollectionsByPrefix
                            ? Cut(record.Id.Collection, query.Collection.Length)
                            : record.Id.Collection
                    )
            )
            .ToAsyncEnumerable();

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        vault.Feed.Watch(greet: true, cancellationToken);

    private static string Cut(string text, int length) => text[..Math.Min(text.Length, length)];

    private RecordId KeyOf(RecordId id) => fault == CutsRecordKeys ? id with { Key = Cut(id.Key, 255) } : id;

    private AccountId KeyOf(AccountId id) =>
        fault switch
        {
            AccountNamesIgnoreCase => id with { Name = id.Name.ToLowerInvariant() },
            AccountNamesLoseSlashes => id with { Name = id.Name.Replace('/', '_') },
            _ => id,
        };

    private string KeyOf(CertificateId id) =>
        fault switch
        {
            SubjectIsAFileName when $"{id.Subject}.json".Length > 255 => throw new PathTooLongException(),
            DropsTheWildcard => $"{id.DirectoryUrl} {id.Subject.BaseName}",
            KeysByCaHostOnly => $"{new Uri(id.DirectoryUrl).Host} {id.Subject}",
            _ => $"{id.DirectoryUrl} {id.Subject}",
        };
}
