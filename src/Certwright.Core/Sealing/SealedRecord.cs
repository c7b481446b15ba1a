using Certwright.Issuance;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Sealing;

/// <summary>The keys of one record, as stored, and how to store others in their place.</summary>
internal sealed record StoredKeys(
    IReadOnlyList<string> Texts,
    Func<Func<string, string>, HeldLease, CancellationToken, Task> WriteAsync
)
{
    public override string ToString() => nameof(StoredKeys);
}

/// <summary>A record that holds private keys.</summary>
/// <param name="Name">What its keys are bound to.</param>
/// <param name="Lease">The lease that its writers hold.</param>
/// <param name="ReadAsync">Gives null when it is gone.</param>
internal sealed record SealedRecord(string Name, string Lease, Func<CancellationToken, Task<StoredKeys?>> ReadAsync)
{
    public static SealedRecord Of(StoreHandle store, AccountId id) =>
        new(StoredNames.Of(id), Lease: StoredNames.Of(id), stop => ReadAccountAsync(store.Plugin, id, stop));

    public static SealedRecord Of(StoreHandle store, CertificateId id) =>
        new(StoredNames.Of(id), StoredNames.SiteLease(id.Subject), stop =>
            ReadCertificateAsync(store.Plugin, id, stop)
        );

    public static SealedRecord Of(StoreHandle store, IRecordStore records, RecordId id)
    {
        var lease = StoredNames.SiteLease(OrderJournal.SubjectOf(id));
        return new(StoredNames.Of(id), lease, stop => ReadOrderAsync(store.Plugin, records, id, stop));
    }

    private static async Task<StoredKeys?> ReadAccountAsync(
        PluginHandle<IStore> store,
        AccountId id,
        CancellationToken stop
    )
    {
        var account = await store
            .CallAsync("read the account", token => store.Instance.GetAccountAsync(id, token), stop)
            .ConfigureAwait(false);
        if (account is null)
        {
            return null;
        }

        return new(account.NextPrivateKey is { } next ? [account.PrivateKey, next] : [account.PrivateKey], WriteAsync);

        Task WriteAsync(Func<string, string> change, HeldLease hold, CancellationToken cancel)
        {
            var changed = account with
            {
                PrivateKey = change(account.PrivateKey),
                NextPrivateKey = account.NextPrivateKey is null ? null : change(account.NextPrivateKey),
            };
            var write = new AccountWrite(changed) { Lease = hold.Lease };
            return store.CallAsync("save the account", token => store.Instance.SetAccountAsync(write, token), cancel);
        }
    }

    private static async Task<StoredKeys?> ReadCertificateAsync(
        PluginHandle<IStore> store,
        CertificateId id,
        CancellationToken stop
    )
    {
        var certificate = await store
            .CallAsync("read the certificate", token => store.Instance.GetCertificateAsync(id, token), stop)
            .ConfigureAwait(false);
        if (certificate?.PrivateKey is not { } key)
        {
            return null;
        }

        return new([key], WriteAsync);

        Task WriteAsync(Func<string, string> change, HeldLease hold, CancellationToken cancel)
        {
            var write = new CertificateWrite(certificate with { PrivateKey = change(key) }) { Lease = hold.Lease };
            return store.CallAsync(
                "save the certificate",
                token => store.Instance.SetCertificateAsync(write, token),
                cancel
            );
        }
    }

    // An order is sealed whole, and only once it has a key.
    private static async Task<StoredKeys?> ReadOrderAsync(
        PluginHandle<IStore> store,
        IRecordStore records,
        RecordId id,
        CancellationToken stop
    )
    {
        var record = await store
            .CallAsync("read the order", token => records.GetRecordAsync(id, token), stop)
            .ConfigureAwait(false);
        if (record is null)
        {
            return null;
        }

        var text = record.Value;
        var hasKey = KeySealer.IsSealed(text) || VersionedRecord.Read<PendingOrder>(text)?.Key is not null;
        return hasKey ? new([text], WriteAsync) : null;

        async Task WriteAsync(Func<string, string> change, HeldLease hold, CancellationToken cancel)
        {
            var changed = new StoredRecord(id, change(text));
            await hold.EnsureHeldAsync(cancel).ConfigureAwait(false);
            await store
                .CallAsync("save the order", token => records.SetRecordAsync(changed, token), cancel)
                .ConfigureAwait(false);
        }
    }
}
