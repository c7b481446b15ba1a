using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.TestKit;

/// <summary>Calls a store under a CA that does not exist.</summary>
internal sealed class StoreRun(Func<IStore> create, StoreKitOptions options) : CheckRun<IStore>(create, options)
{
    public const string Directory = $"https://ca.{KitDomain}/acme/directory";

    /// <summary>The contract cannot delete an account, so every run reuses the same few.</summary>
    public static readonly AccountId Account = new(Directory, $"kit@{KitDomain}");

    private readonly ConcurrentDictionary<CertificateId, bool> _written = new();

    public override IEnumerable<(string Name, bool Supported)> Features() =>
        [
            ("list", Plugin is IStoreLister),
            ("records", Plugin is IRecordStore),
            ("leases", Plugin is ILeaseStore),
            ("change feed", Plugin is IChangeFeed),
            ("locate", Plugin is ICertificateLocator),
            ("certificate batches", Plugin is ICertificateBatchReader),
            ("record batches", Plugin is IRecordBatchReader),
        ];

    /// <summary>Compares text without showing it: a faulty store may give back someone's real key.</summary>
    public static void ExpectText(string what, string? expected, string? actual) =>
        Expect.Equal(what, Digest(expected), Digest(actual));

    public static void ExpectSame(StoredCertificate expected, StoredCertificate? actual)
    {
        Expect.Equal("the certificate", expected.Id, actual?.Id);
        ExpectText("its key", expected.PrivateKey, actual!.PrivateKey);
        ExpectText("its chain", Blocks(expected.Chain), Blocks(actual.Chain));
        ExpectText("its notes", expected.Notes, actual.Notes);
    }

    public static string Blocks(string chain)
    {
        var blocks = new StringBuilder();
        for (var rest = chain.AsSpan(); PemEncoding.TryFind(rest, out var fields); rest = rest[fields.Location.End..])
        {
            blocks.Append(rest[fields.Location]);
        }

        return blocks.ToString();
    }

    public CertificateId IdOf(string labels) => new(Directory, DomainName.Parse($"{labels}.{Id}.{KitDomain}"));

    public StoredCertificate Sample(CertificateId? id = null, bool rsa = false, int issuers = 1) =>
        Samples.Certificate(id ?? IdOf("shop"), options.TimeProvider.GetUtcNow(), rsa, issuers);

    public Task SetAsync(StoredAccount account, Lease? lease = null)
    {
        Notes.Enqueue(
            "A store cannot delete accounts, so a few with unused keys stay, "
                + $"under directory URLs at ca.{KitDomain}. The next run reuses them."
        );
        return CallAsync($"set {account.Id}{Under(lease)}", token =>
            Plugin.SetAccountAsync(new AccountWrite(account) { Lease = lease }, token)
        );
    }

    public Task SetAsync(StoredCertificate certificate, Lease? lease = null, IStore? through = null)
    {
        if (_written.TryAdd(certificate.Id, true))
        {
            Defer($"{certificate.Id}", token => Plugin.DeleteCertificateAsync(certificate.Id, token));
        }

        var write = new CertificateWrite(certificate) { Lease = lease };
        return CallAsync($"set {certificate.Id}{Under(lease)}", token =>
            (through ?? Plugin).SetCertificateAsync(write, token)
        );
    }

    public Task<StoredAccount?> GetAsync(AccountId id, IStore? through = null) =>
        CallAsync($"get {id}", token => (through ?? Plugin).GetAccountAsync(id, token));

    public Task<StoredCertificate?> GetAsync(CertificateId id, IStore? through = null) =>
        CallAsync($"get {id}", token => (through ?? Plugin).GetCertificateAsync(id, token));

    public Task DeleteAsync(CertificateId id) =>
        CallAsync($"delete {id}", token => Plugin.DeleteCertificateAsync(id, token));

    public async Task ExpectStoredAsync(StoredAccount expected, IStore? through = null)
    {
        var actual = await GetAsync(expected.Id, through).ConfigureAwait(false);
        Expect.Equal("the account", expected.Id, actual?.Id);
        ExpectText("its key", expected.PrivateKey, actual!.PrivateKey);
        ExpectText("its next key", expected.NextPrivateKey, actual.NextPrivateKey);
        Expect.Equal("its URL", expected.Url, actual.Url);
        ExpectText("its notes", expected.Notes, actual.Notes);
    }

    public async Task ExpectStoredAsync(StoredCertificate expected, IStore? through = null) =>
        ExpectSame(expected, await GetAsync(expected.Id, through).ConfigureAwait(false));

    public async Task ExpectMissingAsync(CertificateId id, IStore? through = null) =>
        Expect.Equal("the certificate", null, await GetAsync(id, through).ConfigureAwait(false));

    private static string Under(Lease? lease) => lease is null ? "" : $" under the lease of {lease.Owner}";

    private static string? Digest(string? text) =>
        text is null
            ? null
            : $"{text.Length} characters with SHA-256 "
                + $"{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 6)}";
}
