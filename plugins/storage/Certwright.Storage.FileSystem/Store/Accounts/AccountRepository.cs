using System.Text.Json.Nodes;
using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;
using Certwright.Storage.FileSystem.Store.Leases;

namespace Certwright.Storage.FileSystem.Store.Accounts;

/// <summary>
/// Accounts, in Greenlock's files. What Greenlock lacks goes in one member of our own, with the exact name, since
/// several names share a file name.
/// </summary>
internal sealed class AccountRepository(CaFolders cas, LockTable locks, LeaseTable leases)
{
    private const string Ours = "certwright";
    private const string Key = "privateKeyPem";

    public StoredAccount? Get(AccountId id) =>
        Find(cas.Accounts(id.DirectoryUrl), id.Name).File is { } file
            ? new(id, file.Text(Key)!)
            {
                Url = file[Ours].Text("url"),
                NextPrivateKey = file[Ours].Text("nextPrivateKey"),
                Notes = file[Ours].Text("notes"),
            }
            : null;

    public async Task SetAsync(AccountWrite write, CancellationToken cancellationToken)
    {
        var account = write.Account;
        var folder = await cas.MarkAccountsAsync(account.Id.DirectoryUrl, cancellationToken).ConfigureAwait(false);
        var hash = Disk.Hash((PathNames.OfAccount(account.Id.Name) ?? account.Id.Name).ToUpperInvariant());
        using var held = await locks.AcquireAsync(hash, cancellationToken).ConfigureAwait(false);
        var (path, file) = Find(folder, account.Id.Name);
        file ??= [];
        if (file.Text(Key) != account.PrivateKey)
        {
            AccountKeys.Set(file, account.PrivateKey);
        }

        file[Ours] = StoredJson.New(
            ("name", account.Id.Name),
            ("url", account.Url),
            ("nextPrivateKey", account.NextPrivateKey),
            ("notes", account.Notes)
        );
        var temporary = Path.Combine(folder, $".{hash}.tmp");
        try
        {
            Disk.Delete(temporary);
            await Disk.OffPoolAsync(() =>
                    DurableFile.Create(temporary, StoredJson.Line(file), DurableFile.OwnerOnly, flush: true)
                )
                .ConfigureAwait(false);
            await leases
                .FenceAsync(write.Lease, () => File.Move(temporary, path, overwrite: true), cancellationToken)
                .ConfigureAwait(false);
        }
        finally
        {
            Disk.Delete(temporary);
        }

        await Disk.OffPoolAsync(() => DurableFile.FlushFolder(folder)).ConfigureAwait(false);
    }

    /// <summary>A damaged file is listed under its file name, so that reading it names the damage.</summary>
    public IEnumerable<AccountId> List() =>
        from ca in cas.AllAccounts()
        from path in Disk.Files(ca.Folder, "*.json")
        select new AccountId(
            ca.Url,
            StoredJson.TryParse(Disk.ReadText(path), path)?[Ours].Text("name") ?? Path.GetFileNameWithoutExtension(path)
        );

    private static (string Path, JsonObject? File) Find(string folder, string name)
    {
        var unique = Path.Combine(folder, $"{PathNames.Unique(name)}.json");
        var found = Read(unique);
        if (found is not null || PathNames.OfAccount(name) is not { } usualName)
        {
            return (unique, found);
        }

        var usual = Path.Combine(folder, usualName);
        found = Read(usual);
        return (found?[Ours].Text("name") ?? name) == name ? (usual, found) : (unique, null);
    }

    private static JsonObject? Read(string path)
    {
        if (Disk.ReadText(path) is not { } text)
        {
            return null;
        }

        var file = StoredJson.TryParse(text, path);
        StoredJson.Versioned(file?[Ours] as JsonObject, path);
        return file.Text(Key) is { Length: > 0 }
            ? file
            : throw StoredJson.Damaged(path, "delete it to have a new account registered");
    }
}
