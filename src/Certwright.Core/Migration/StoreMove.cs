using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Migration;

/// <summary>
/// Makes another store hold what the defaults' store does. It copies text as it is stored, so a sealed key stays
/// sealed.
/// </summary>
internal sealed class StoreMove(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    StoreHandle source,
    StoreHandle target,
    List<string> notes
)
{
    private const int Workers = 16;

    public int Accounts { get; private set; }

    public int Certificates { get; private set; }

    public int Records { get; private set; }

    private PluginHandle<IStore> To => target.Plugin;

    public Task CopyAsync(CancellationToken cancellationToken) => PassAsync(write: true, cancellationToken);

    /// <summary>Reads both sides anew, so that it also notices a source that changed during the copy.</summary>
    public async Task VerifyAsync(CancellationToken cancellationToken)
    {
        if (
            await PassAsync(write: false, cancellationToken).ConfigureAwait(false) is
            { SitesElsewhere: > 0 and var count }
        )
        {
            notes.Add($"Sites with a store of their own keep it: {count}.");
        }
    }

    private static Task<StoredAccount?> ReadAsync(
        PluginHandle<IStore> store,
        AccountId id,
        CancellationToken cancellationToken
    ) =>
        store.CallAsync(
            $"read the {StoredNames.Of(id)}",
            token => store.Instance.GetAccountAsync(id, token),
            cancellationToken
        );

    private static Task<StoredCertificate?> ReadAsync(
        PluginHandle<IStore> store,
        CertificateId id,
        CancellationToken cancellationToken
    ) =>
        store.CallAsync(
            $"read the {StoredNames.Of(id)}",
            token => store.Instance.GetCertificateAsync(id, token),
            cancellationToken
        );

    private static async Task<int> CountAsync<T>(
        IAsyncEnumerable<T> items,
        Func<T, CancellationToken, Task<bool>> exists,
        CancellationToken cancellationToken
    )
    {
        var count = 0;
        await Parallel
            .ForEachAsync(
                items,
                new ParallelOptions { MaxDegreeOfParallelism = Workers, CancellationToken = cancellationToken },
                async (item, token) =>
                    Interlocked.Add(ref count, await exists(item, token).ConfigureAwait(false) ? 1 : 0)
            )
            .ConfigureAwait(false);
        return count;
    }

    private static DateTime? IssuedAt(StoredCertificate? certificate)
    {
        try
        {
            using var leaf = certificate is null ? null : X509Certificate2.CreateFromPem(certificate.Chain);
            return leaf?.NotBefore.ToUniversalTime();
        }
        catch (CryptographicException)
        {
            return null;
        }
    }

    private async Task<StoreInventory> PassAsync(bool write, CancellationToken cancellationToken)
    {
        var config = await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
        var inventory = await StoreInventory
            .TakeAsync(config, siteDirectory, source, cancellationToken)
            .ConfigureAwait(false);
        Accounts = await CountAsync(
                inventory.Accounts.ToAsyncEnumerable(),
                (id, token) => AccountAsync(id, write, token),
                cancellationToken
            )
            .ConfigureAwait(false);
        Certificates = await CountAsync(
                inventory.Certificates.ToAsyncEnumerable(),
                (id, token) => CertificateAsync(id, write, token),
                cancellationToken
            )
            .ConfigureAwait(false);
        if (source.Plugin.Instance is IRecordStore from && To.Instance is IRecordStore to)
        {
            var records = source.Plugin.StreamAsync(
                "list records",
                token => from.ListRecordsAsync(new(null), token),
                cancellationToken
            );
            Records = await CountAsync(
                    records,
                    (record, token) => RecordAsync(to, record, write, token),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        return inventory;
    }

    private async Task<bool> AccountAsync(AccountId id, bool write, CancellationToken cancellationToken)
    {
        var account = await ReadAsync(source.Plugin, id, cancellationToken).ConfigureAwait(false);
        if (
            account is not null
            && await ReadAsync(To, id, cancellationToken).ConfigureAwait(false) is var held
            && held != account
        )
        {
            Require(write, StoredNames.Of(id));
            if (held is not null && held.PrivateKey != account.PrivateKey)
            {
                await SetAsideAsync(id, cancellationToken).ConfigureAwait(false);
            }

            await To.CallAsync(
                    $"save the {StoredNames.Of(id)}",
                    token => To.Instance.SetAccountAsync(new(account), token),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        return account is not null;
    }

    // An account's key cannot be had again. This goes through the vault, since a seal is bound to the account's name.
    private async Task SetAsideAsync(AccountId id, CancellationToken cancellationToken)
    {
        var other = (await target.GetAccountAsync(id, cancellationToken).ConfigureAwait(false))!;
        var aside = id with { Name = $"replaced-{SitePlan.Hash(other.PrivateKey)}" };
        await target.SetAccountAsync(other with { Id = aside }, null, cancellationToken).ConfigureAwait(false);
        lock (notes)
        {
            notes.Add(
                $"{To.Module} had another key for the {StoredNames.Of(id)}. "
                    + $"That one is kept as the account {aside.Name}."
            );
        }
    }

    // A later certificate in the target is the work of a node that switched first, and stays.
    private async Task<bool> CertificateAsync(CertificateId id, bool write, CancellationToken cancellationToken)
    {
        var certificate = await ReadAsync(source.Plugin, id, cancellationToken).ConfigureAwait(false);
        if (
            certificate is not null
            && await ReadAsync(To, id, cancellationToken).ConfigureAwait(false) is var held
            && held != certificate
            && !(held is not null && IssuedAt(held) > IssuedAt(certificate))
        )
        {
            Require(write, StoredNames.Of(id));
            await To.CallAsync(
                    $"save the {StoredNames.Of(id)}",
                    token => To.Instance.SetCertificateAsync(new(certificate), token),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        return certificate is not null;
    }

    private async Task<bool> RecordAsync(
        IRecordStore to,
        StoredRecord record,
        bool write,
        CancellationToken cancellationToken
    )
    {
        var name = StoredNames.Of(record.Id);
        if (
            (
                await To.CallAsync($"read the {name}", token => to.GetRecordAsync(record.Id, token), cancellationToken)
                    .ConfigureAwait(false)
            )?.Value != record.Value
        )
        {
            Require(write, name);
            await To.CallAsync(
                    $"save the {name}",
                    token => to.SetRecordAsync(record with { Transient = false }, token),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        return true;
    }

    /// <summary>A difference is work for the copying pass, and a failure of the verifying one.</summary>
    private void Require(bool write, string name)
    {
        if (!write)
        {
            throw Migrator.Mismatch($"the {name}", To.Module);
        }
    }
}
