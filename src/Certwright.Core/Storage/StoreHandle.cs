using Certwright.Plugins;

namespace Certwright.Storage;

/// <summary>
/// One store as the engine sees it: keys are sealed on the way in and opened on the way out, and it always has records
/// and leases.
/// </summary>
internal sealed class StoreHandle(
    PluginHandle<IStore> plugin,
    KeySealer sealer,
    TimeProvider time,
    Func<TimeSpan> leaseDuration
)
{
    /// <summary>The plugin itself, which sees keys as they are stored.</summary>
    public PluginHandle<IStore> Plugin => plugin;

    public RecordStore Records { get; } = new(plugin, sealer);

    public LeaseManager Leases { get; } = new(plugin, time, leaseDuration);

    public async Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken)
    {
        var account = await plugin
            .CallAsync("read the account", token => plugin.Instance.GetAccountAsync(id, token), cancellationToken)
            .ConfigureAwait(false);
        return account is null ? null : Map(account, key => sealer.Open(key, StoredNames.Of(id)));
    }

    public Task SetAccountAsync(StoredAccount account, HeldLease? hold, CancellationToken cancellationToken)
    {
        var sealedAccount = Map(account, key => sealer.Seal(key, StoredNames.Of(account.Id)));
        var write = new AccountWrite(sealedAccount) { Lease = hold?.Lease };
        return plugin.CallAsync(
            "save the account",
            token => plugin.Instance.SetAccountAsync(write, token),
            cancellationToken
        );
    }

    public async Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken)
    {
        var stored = await plugin
            .CallAsync(
                "read the certificate",
                token => plugin.Instance.GetCertificateAsync(id, token),
                cancellationToken
            )
            .ConfigureAwait(false);
        return Unseal(id, stored);
    }

    /// <summary>For a certificate that came from <see cref="Plugin"/> itself.</summary>
    public StoredCertificate? Unseal(CertificateId id, StoredCertificate? stored) =>
        stored?.PrivateKey is { } key && KeySealer.IsSealed(key)
            ? stored with
            {
                PrivateKey = sealer.Open(key, StoredNames.Of(id)),
            }
            : stored;

    public Task SetCertificateAsync(StoredCertificate certificate, HeldLease? hold, CancellationToken cancellationToken)
    {
        var sealedKey = certificate.PrivateKey is { } key ? sealer.Seal(key, StoredNames.Of(certificate.Id)) : null;
        var write = new CertificateWrite(certificate with { PrivateKey = sealedKey }) { Lease = hold?.Lease };
        return plugin.CallAsync(
            "save the certificate",
            token => plugin.Instance.SetCertificateAsync(write, token),
            cancellationToken
        );
    }

    /// <summary>The folder of the certificate's files, when the store keeps files.</summary>
    public Task<string?> LocateAsync(CertificateId id, CancellationToken cancellationToken) =>
        plugin.Instance is ICertificateLocator locator
            ? plugin.CallAsync("locate the certificate", token => locator.LocateAsync(id, token), cancellationToken)
            : Task.FromResult<string?>(null);

    private static StoredAccount Map(StoredAccount account, Func<string, string> change) =>
        account with
        {
            PrivateKey = change(account.PrivateKey),
            NextPrivateKey = account.NextPrivateKey is { } next ? change(next) : null,
        };
}
