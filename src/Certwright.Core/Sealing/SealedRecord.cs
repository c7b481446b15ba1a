using Certwright.Issuance;
using Certwright.Storage;

namespace Certwright.Sealing;

/// <summary>The keys of one record, as stored, and how to store others in their place.</summary>
internal sealed record StoredKeys(
    IReadOnlyList<string> Texts,
    Func<Func<string, string>, LeaseHold, CancellationToken, Task> WriteAsync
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
    public static SealedRecord Of(Vault vault, AccountId id) =>
        new(Vault.NameOf(id), Leases.OfAccount(id), async stop =>
            await vault
                .Store.CallAsync("read the account", token => vault.Store.Instance.GetAccountAsync(id, token), stop)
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
                        return vault.Store.CallAsync(
                            "save the account",
                            token => vault.Store.Instance.SetAccountAsync(new(changed) { Lease = hold.Lease }, token),
                            cancel
                        );
                    }
                )
        );

    public static SealedRecord Of(Vault vault, CertificateId id) =>
        new(Vault.NameOf(id), Leases.OfSite(id.Subject), async stop =>
            await vault
                .Store.CallAsync(
                    "read the certificate",
                    token => vault.Store.Instance.GetCertificateAsync(id, token),
                    stop
                )
                .ConfigureAwait(false)
                is not { PrivateKey: { } key } certificate
                ? null
                : new([key], (change, hold, cancel) =>
                {
                    var changed = certificate with { PrivateKey = change(key) };
                    return vault.Store.CallAsync(
                        "save the certificate",
                        token => vault.Store.Instance.SetCertificateAsync(new(changed) { Lease = hold.Lease }, token),
                        cancel
                    );
                })
        );

    // An order is sealed whole, and only once it has a key.
    public static SealedRecord Of(Vault vault, IRecordStore records, RecordId id) =>
        new(Records.NameOf(id), Leases.OfSite(OrderJournal.SubjectOf(id)), async stop =>
            await vault
                .Store.CallAsync("read the order", token => records.GetRecordAsync(id, token), stop)
                .ConfigureAwait(false)
                is not { Value: var text }
            || !(KeySealer.IsSealed(text) || Stored.Read<PendingOrder>(text)?.Key is not null)
                ? null
                : new([text], async (change, hold, cancel) =>
                {
                    var changed = new StoredRecord(id, change(text));
                    await hold.EnsureHeldAsync(cancel).ConfigureAwait(false);
                    await vault
                        .Store.CallAsync("save the order", token => records.SetRecordAsync(changed, token), cancel)
                        .ConfigureAwait(false);
                })
        );
}
