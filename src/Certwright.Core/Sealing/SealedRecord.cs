using Certwright.Issuance;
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
        new(StoredNames.Of(id), StoredNames.Of(id), async stop =>
            await store
                .Plugin.CallAsync("read the account", token => store.Plugin.Instance.GetAccountAsync(id, token), stop)
                .ConfigureAwait(false)
                is not { } account
                ? null
                : new(
                    account.NextPrivateKey is { } next ? [account.PrivateKey, next] : [account.PrivateKey],
                    (change, hold, cancel) =>
                    {
                        var changed = account with
                        {
                            PrivateKey = change(account.PrivateKey),
                            NextPrivateKey = account.NextPrivateKey is null ? null : change(account.NextPrivateKey),
                        };
                        return store.Plugin.CallAsync(
                            "save the account",
                            token => store.Plugin.Instance.SetAccountAsync(new(changed) { Lease = hold.Lease }, token),
                            cancel
                        );
                    }
                )
        );

    public static SealedRecord Of(StoreHandle store, CertificateId id) =>
        new(StoredNames.Of(id), StoredNames.SiteLease(id.Subject), async stop =>
            await store
                .Plugin.CallAsync(
                    "read the certificate",
                    token => store.Plugin.Instance.GetCertificateAsync(id, token),
                    stop
                )
                .ConfigureAwait(false)
                is not { PrivateKey: { } key } certificate
                ? null
                : new([key], (change, hold, cancel) =>
                {
                    var changed = certificate with { PrivateKey = change(key) };
                    return store.Plugin.CallAsync(
                        "save the certificate",
                        token => store.Plugin.Instance.SetCertificateAsync(new(changed) { Lease = hold.Lease }, token),
                        cancel
                    );
                })
        );

    // An order is sealed whole, and only once it has a key.
    public static SealedRecord Of(StoreHandle store, IRecordStore records, RecordId id) =>
        new(StoredNames.Of(id), StoredNames.SiteLease(OrderJournal.SubjectOf(id)), async stop =>
            await store
                .Plugin.CallAsync("read the order", token => records.GetRecordAsync(id, token), stop)
                .ConfigureAwait(false)
                is not { Value: var text }
            || !(KeySealer.IsSealed(text) || VersionedRecord.Read<PendingOrder>(text)?.Key is not null)
                ? null
                : new([text], async (change, hold, cancel) =>
                {
                    var changed = new StoredRecord(id, change(text));
                    await hold.EnsureHeldAsync(cancel).ConfigureAwait(false);
                    await store
                        .Plugin.CallAsync("save the order", token => records.SetRecordAsync(changed, token), cancel)
                        .ConfigureAwait(false);
                })
        );
}
