using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Certwright.AspNetCore.Tests;

/// <summary>A host's own sites and a store without a feed, filled with certificates. Either can be taken down or held up.</summary>
internal sealed class Fleet : IStore
{
    private const string Directory = "https://127.0.0.1:1/dir";

    private readonly ConcurrentDictionary<DomainName, Site> _sites = new();
    private readonly ConcurrentDictionary<CertificateId, StoredCertificate> _certificates = new();
    private readonly ConcurrentDictionary<AccountId, StoredAccount> _accounts = new();
    private int _lookups;
    private int _reads;

    public TestCertificates Ca { get; } = new(intermediates: 2);

    public int Lookups => _lookups;

    public int Reads => _reads;

    /// <summary>Runs once the manager has its answer.</summary>
    public Func<Task> OnLookup { get; set; } = () => Task.CompletedTask;

    /// <summary>Runs once the store has its answer.</summary>
    public Func<Task> OnRead { get; set; } = () => Task.CompletedTask;

    public static Task Down() => throw new IOException("The database is down.");

    /// <summary>Adds or replaces a site with a new certificate, and gives its serial.</summary>
    public string Add(string names, string tenant = null, string moreChain = "")
    {
        var site = Know(names, tenant);
        var leaf = Ca.Issue(site.Altnames.Select(name => name.Value));
        Store(site.Subject.Value, leaf.KeyPem, leaf.FullChainPem + moreChain);
        using var parsed = System.Security.Cryptography.X509Certificates.X509Certificate2.CreateFromPem(
            leaf.CertificatePem
        );
        return parsed.SerialNumber;
    }

    public Site Know(string names, string tenant = null)
    {
        var altnames = names.Split(' ').Select(DomainName.Parse).ToList();
        return _sites[altnames[0]] = new(altnames[0]) { Altnames = altnames, Tenant = tenant };
    }

    public void Store(string subject, string key, string chain)
    {
        var id = new CertificateId(Directory, DomainName.Parse(subject));
        _certificates[id] = new(id, key, chain);
    }

    public void Remove(string subject) => _sites.TryRemove(DomainName.Parse(subject), out _);

    /// <summary>Read-only, so that only the cache reads the manager and the store.</summary>
    public void Configure(CertwrightOptions options)
    {
        options.ReadOnly = true;
        options.HttpHandler = new LoopbackOnlyHandler();
        options.AddPlugin("fleet", PluginKind.Store, this);
        options.Defaults["store"] = new JsonObject { ["module"] = "fleet" };
        options.Defaults["directoryUrl"] = Directory;
        options.FindSite = async (lookup, _) =>
        {
            var site = _sites.GetValueOrDefault(lookup.Servername) ?? lookup.PickFrom(_sites.Values);
            Interlocked.Increment(ref _lookups);
            await OnLookup();
            return site;
        };
    }

    public async Task<StoredCertificate> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken)
    {
        var found = _certificates.GetValueOrDefault(id);
        Interlocked.Increment(ref _reads);
        await OnRead();
        return found;
    }

    public async Task<StoredAccount> GetAccountAsync(AccountId id, CancellationToken cancellationToken)
    {
        Interlocked.Increment(ref _reads);
        await OnRead();
        return _accounts.GetValueOrDefault(id);
    }

    public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
        Task.FromResult(_accounts[write.Account.Id] = write.Account);

    public Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken) =>
        Task.FromResult(_certificates[write.Certificate.Id] = write.Certificate);

    public Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
        Task.FromResult(_certificates.TryRemove(id, out _));
}
