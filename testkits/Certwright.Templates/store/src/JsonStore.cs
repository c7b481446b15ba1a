using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text.Json;

namespace PluginNamespace;

/// <summary>
/// Keeps each account, and each certificate with its key, as one JSON file. Add IRecordStore and ILeaseStore to let
/// several nodes share the store: the kit finds and checks them.
/// </summary>
[Plugin(
    "plugin-module",
    PluginKind.Store,
    Options = typeof(JsonStoreOptions),
    Description = "Keeps accounts and certificates in JSON files."
)]
public sealed class JsonStore(JsonStoreOptions options, PluginContext context) : IStore, IStoreLister
{
    private readonly string _accounts = Path.Combine(context.ResolvePath(options.Path), "accounts");
    private readonly string _certificates = Path.Combine(context.ResolvePath(options.Path), "certificates");

    public Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
        ReadAsync<StoredAccount>(PathOf(_accounts, id), cancellationToken);

    public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
        Disk.WriteAsync(
            PathOf(_accounts, write.Account.Id),
            JsonSerializer.Serialize(write.Account),
            secret: true,
            cancellationToken
        );

    public Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        ReadAsync<StoredCertificate>(PathOf(_certificates, id), cancellationToken);

    public Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken) =>
        Disk.WriteAsync(
            PathOf(_certificates, write.Certificate.Id),
            JsonSerializer.Serialize(write.Certificate),
            secret: true,
            cancellationToken
        );

    public Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken)
    {
        if (Directory.Exists(_certificates))
        {
            File.Delete(PathOf(_certificates, id));
        }

        return Task.CompletedTask;
    }

    public IAsyncEnumerable<AccountId> ListAccountsAsync(StoreQuery query, CancellationToken cancellationToken) =>
        ListAsync<StoredAccount>(_accounts, cancellationToken).Select(account => account.Id);

    public IAsyncEnumerable<CertificateId> ListCertificatesAsync(
        StoreQuery query,
        CancellationToken cancellationToken
    ) => ListAsync<StoredCertificate>(_certificates, cancellationToken).Select(certificate => certificate.Id);

    // An id may be long and hold any character; its hash is always a safe file name. Hash the fields, not the record,
    // which may grow.
    private static string PathOf(string folder, AccountId id) => PathOf(folder, [id.DirectoryUrl, id.Name]);

    private static string PathOf(string folder, CertificateId id) =>
        PathOf(folder, [id.DirectoryUrl, id.Subject.Value]);

    private static string PathOf(string folder, string[] parts) =>
        Path.Combine(
            folder,
            Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(parts))) + ".json"
        );

    // Null means "not there", and makes the engine order anew. So a damaged file must throw.
    private static async Task<T?> ReadAsync<T>(string path, CancellationToken cancellationToken)
        where T : class
    {
        try
        {
            return await Disk.ReadAsync(path, cancellationToken) is { } json
                ? JsonSerializer.Deserialize<T>(json) ?? throw new JsonException()
                : null;
        }
        catch (JsonException e)
        {
            throw new CertwrightException($"{path} is damaged.", e) { Remedy = "Restore it from a backup." };
        }
    }

    private static async IAsyncEnumerable<T> ListAsync<T>(
        string folder,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
        where T : class
    {
        foreach (var path in Directory.Exists(folder) ? Directory.GetFiles(folder, "*.json") : [])
        {
            if (await ReadAsync<T>(path, cancellationToken) is { } item)
            {
                yield return item;
            }
        }
    }
}
