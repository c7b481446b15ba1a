using System.Collections.Concurrent;

namespace Certwright.EndToEnd.Tests.Migration;

/// <summary>Migration as a library call, between plugins that have only the required members.</summary>
public sealed class MinimalPluginTests : IDisposable
{
    private const string Ca = "https://127.0.0.1/dir";
    private static readonly CertificateId Id = new(Ca, DomainName.Parse("a.example.com"));
    private static readonly MigrationRequest Both = new()
    {
        Manager = new() { ["module"] = "new" },
        Store = new() { ["module"] = "new" },
    };

    private readonly TempFolder _folder = new();
    private readonly TestCertificates _issuer = new();
    private readonly Minimal _old = new();
    private readonly Minimal _new = new();
    private readonly CertwrightEngine _engine;

    public MinimalPluginTests()
    {
        _folder.Write(".greenlockrc", """{"manager": {"module": "old"}}""");
        _folder.Write("greenlock.d/config.json", $$"""{"defaults": {"directoryUrl": "{{Ca}}", "store": "old"} }""");
        var options = new CertwrightOptions { ConfigDirectory = _folder["greenlock.d"] };
        foreach (var kind in new[] { PluginKind.Manager, PluginKind.Store })
        {
            options.AddPlugin("old", kind, _old);
            options.AddPlugin("new", kind, _new);
        }

        _engine = new(options);
        _old.Certificates[Id] = Issue(daysAgo: 10);
        _old.Accounts[new(Ca, "single-user")] = new(new(Ca, "single-user"), "key");
    }

    public void Dispose()
    {
        _engine.Dispose();
        _folder.Dispose();
    }

    [Theory]
    [InlineData(20, false)]
    [InlineData(1, true)]
    public async Task What_the_sites_use_is_moved_and_a_later_certificate_in_the_target_stays(
        int targetsAge,
        bool stays
    )
    {
        await _engine.Sites.AddAsync(new(Id.Subject) { Tenant = "t1" });
        var targets = _new.Certificates[Id] = Issue(targetsAge);

        var result = await _engine.MigrateAsync(Both);

        Assert.Equal((1, 1, 1), (result.Sites, result.Accounts, result.Certificates));
        Assert.Equal("t1", _new.Sites[Id.Subject].Tenant);
        Assert.Equal(stays ? targets : _old.Certificates[Id], _new.Certificates[Id]);
        Assert.Equal(("new", "new"), InForce());
    }

    [Theory]
    [InlineData("tenant", "the site a.example.com")]
    [InlineData("key", "the certificate a.example.com")]
    public async Task A_target_that_loses_something_is_caught_and_nothing_is_switched(string lost, string named)
    {
        await _engine.Sites.AddAsync(new(Id.Subject) { Tenant = "t1" });
        _new.Loses = lost;

        var error = await Assert.ThrowsAsync<CertwrightException>(() => _engine.MigrateAsync(Both));

        Assert.Contains(named, error.Message);
        Assert.Equal(("old", "old"), InForce());
    }

    private (string Manager, string Store) InForce()
    {
        var store = JsonNode.Parse(File.ReadAllText(_folder["greenlock.d/config.json"]))["defaults"]["store"];
        return (
            (string)JsonNode.Parse(File.ReadAllText(_folder[".greenlockrc"]))["manager"]["module"],
            (string)(store is JsonObject ? store["module"] : store)
        );
    }

    private StoredCertificate Issue(int daysAgo)
    {
        var leaf = _issuer.Issue([Id.Subject.Value], notBefore: DateTimeOffset.UtcNow.AddDays(-daysAgo));
        return new(Id, leaf.KeyPem, leaf.FullChainPem);
    }

    private sealed class Minimal : IManager, IStore
    {
        public string Loses { get; set; }

        public ConcurrentDictionary<DomainName, Site> Sites { get; } = new();

        public ConcurrentDictionary<AccountId, StoredAccount> Accounts { get; } = new();

        public ConcurrentDictionary<CertificateId, StoredCertificate> Certificates { get; } = new();

        public async Task<Site> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
            lookup.PickFrom([.. Sites.Values]);

        public async Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
            Sites[change.Subject] = (Loses == "tenant" ? change with { Tenant = null } : change).ApplyTo(
                Sites.GetValueOrDefault(change.Subject)
            );

        public async Task<StoredAccount> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
            Accounts.GetValueOrDefault(id);

        public async Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
            Accounts[write.Account.Id] = write.Account;

        public async Task<StoredCertificate> GetCertificateAsync(
            CertificateId id,
            CancellationToken cancellationToken
        ) => Certificates.GetValueOrDefault(id);

        public async Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken) =>
            Certificates[write.Certificate.Id] =
                Loses == "key" ? write.Certificate with { PrivateKey = null } : write.Certificate;

        public async Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
            Certificates.TryRemove(id, out _);
    }
}
