using Certwright.Plugins;

namespace Certwright.Storage;

/// <summary>One store as the engine sees it: keys are sealed on the way in and opened on the way out, and it always has records and leases.</summary>
internal sealed class Vault(
    PluginHandle<IStore> store,
    KeySealer sealer,
    TimeProvider time,
    Func<TimeSpan> leaseDuration
)
{
    /// <summary>The plugin itself, which sees keys as they are stored.</summary>
    public PluginHandle<IStore> Store => store;

    public Records Records { get; } = new(store, sealer);

    public Leases Leases { get; } = new(store, time, leaseDuration);

    public static string NameOf(AccountId id) => $"account {id.Name} at {id.DirectoryUrl}";

    public static string NameOf(CertificateId id) => $"certificate {id.Subject} from {id.DirectoryUrl}";

    public async Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
        await store
            .CallAsync("read the account", token => store.Instance.GetAccountAsync(id, token), cancellationToken)
            .ConfigureAwait(false)
            is { } account
            ? Map(account, key => sealer.Open(key, NameOf(id)))
            : null;

    public Task SetAccountAsync(StoredAccount account, LeaseHold? hold, CancellationToken cancellationToken)
    {
        var write = new AccountWrite(Map(account, key => sealer.Seal(key, NameOf(account.Id)))) { Lease = hold?.Lease };
        return store.CallAsync(
            "save the account",
            token => store.Instance.SetAccountAsync(write, token),
            cancellationToken
        );
    }

    public async Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken)
    {
        var stored = await store
            .CallAsync(
                "read the certificate",
                token => store.Instance.GetCertificateAsync(id, token),
                cancellationToken
            )
            .ConfigureAwait(false);
        return stored?.PrivateKey is { } key ? stored with { PrivateKey = sealer.Open(key, NameOf(id)) } : stored;
    }

    public Task SetCertificateAsync(StoredCertificate certificate, LeaseHold? hold, CancellationToken cancellationToken)
    {
        var write = new CertificateWrite(
            certificate with
            {
                PrivateKey = certificate.PrivateKey is { } key ? sealer.Seal(key, NameOf(certificate.Id)) : null,
            }
        )
        {
            Lease = hold?.Lease,
        };
        return store.CallAsync(
            "save the certificate",
            token => store.Instance.SetCertificateAsync(write, token),
            cancellationToken
        );
    }

    /// <summary>The folder of the certificate's files, when the store keeps files.</summary>
    public Task<string?> LocateAsync(CertificateId id, CancellationToken cancellationToken) =>
        store.Instance is ICertificateLocator locator
            ? store.CallAsync("locate the certificate", token => locator.LocateAsync(id, token), cancellationToken)
            : Task.FromResult<string?>(null);

    private static StoredAccount Map(StoredAccount account, Func<string, string> change) =>
        account with
        {
            PrivateKey = change(account.PrivateKey),
            NextPrivateKey = account.NextPrivateKey is { } next ? change(next) : null,
        };
}
