using System.Security.Cryptography.X509Certificates;

namespace Certwright.EndToEnd.Tests.Cluster;

/// <summary>The test's own view of what the nodes share, through the same plugins.</summary>
internal sealed class Database(Lazy<IManager> manager, Lazy<IStore> store, string directoryUrl) : IDisposable
{
    public IManager Manager => manager.Value;

    public IStore Store => store.Value;

    /// <summary>The serial of a chain's leaf. It throws unless the key is that leaf's.</summary>
    public static string SerialOf(string chain, string key)
    {
        using var pair = X509Certificate2.CreateFromPem(chain, key);
        return pair.SerialNumber;
    }

    public Task SetSitesAsync(IEnumerable<string> subjects, Func<SiteChange, SiteChange> edit = null) =>
        ((ISiteBatchWriter)Manager).SetManyAsync(
            new([
                .. subjects
                    .Select(subject => new SiteChange(DomainName.Parse(subject)))
                    .Select(edit ?? (change => change)),
            ]),
            default
        );

    /// <summary>Keeps the nodes' background renewal off the due sites, so that only a visitor or a command orders for them.</summary>
    public async Task ClaimAsync(int sites) =>
        Assert.Equal(
            sites,
            (
                await ((ISiteClaimer)Manager).ClaimAsync(
                    new(DateTimeOffset.UtcNow.AddMinutes(1), sites, TimeSpan.FromHours(1)),
                    default
                )
            ).Count
        );

    /// <summary>The stored certificate's serial, or null. It throws when the key and the chain do not match.</summary>
    public async Task<string> SerialAsync(string subject) =>
        await Store.GetCertificateAsync(new(directoryUrl, DomainName.Parse(subject)), default) is { } stored
            ? SerialOf(stored.Chain, stored.PrivateKey)
            : null;

    public async Task<string[]> SerialsAsync(IEnumerable<string> subjects) =>
        await subjects
            .ToAsyncEnumerable()
            .Select(async (string subject, CancellationToken _) => await SerialAsync(subject))
            .ToArrayAsync();

    public Task<StoredAccount> AccountAsync(string email = "ops@example.com") =>
        Store.GetAccountAsync(new(directoryUrl, email), default);

    public void Dispose()
    {
        (manager.IsValueCreated ? Manager as IDisposable : null)?.Dispose();
        (store.IsValueCreated ? Store as IDisposable : null)?.Dispose();
    }
}
