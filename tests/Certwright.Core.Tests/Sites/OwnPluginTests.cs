using System.Collections.Concurrent;
using Certwright.Renewal;

namespace Certwright.Core.Tests.Sites;

[Collection(CaLab.Name)]
public sealed class OwnPluginTests(CaLab lab)
{
    [Fact]
    public async Task A_manager_with_only_get_and_set_has_its_sites_issued_and_renewed_after_a_restart()
    {
        await using var test = await lab.OnLocalCaAsync();
        var manager = new MinimalManager();
        test.Configure = options =>
        {
            options.Manager = Json.Of(new { module = "minimal" });
            options.AddPlugin("minimal", PluginKind.Manager, manager);
        };
        await test.Engine.Sites.AddAsync(new("example.com") { Altnames = Names.Of("www.example.com") });

        await test.Part<RenewalService>().RunDueAsync(default);
        await test.RestartAsync();
        await test.ExpectAsync(RenewalOutcome.Unchanged);
        test.Clock.Advance(TimeSpan.FromDays(70));
        await test.Part<RenewalService>().RunDueAsync(default);

        Assert.Equal(["cert_issue", "cert_renewal"], test.Events.OfType<CertEvent>().Select(e => e.Name));
        Assert.Contains(
            "ISiteRemover",
            (await Assert.ThrowsAsync<CertwrightException>(() => test.Engine.Sites.RemoveAsync("example.com"))).Remedy
        );
    }

    [Fact]
    public async Task A_store_with_only_the_required_members_works_and_is_tried_before_an_order()
    {
        await using var test = lab.OnPebble(Names.Numbered(3))
            .Defaults(new { store = "minimal", rateLimits = new { } });
        test.Configure = options => options.AddPlugin("minimal", PluginKind.Store, new MinimalStore(test.Store));

        await test.ExpectAllAsync(RenewalOutcome.Issued, 3);
        await test.RestartAsync();
        await test.ExpectAllAsync(RenewalOutcome.Unchanged, 3);
        test.Store.FailWrites(_ => true);
        await test.ExpectAsync(RenewalOutcome.Failed, "s000.example.com", force: true);

        Assert.Equal((1, 3), (test.Wire.Count(Step.NewAccount), test.Wire.Count(Step.NewOrder)));
    }

    [Fact]
    public async Task FindSite_decides_what_is_issued_and_what_is_no_longer_renewed()
    {
        await using var test = await lab.OnLocalCaAsync();
        HashSet<string> known = ["a.example.com", "b.example.com"];
        test.Configure = options =>
            options.FindSite = async (lookup, _) =>
                lookup.Servername.Value switch
                {
                    "down.example.com" => throw new TimeoutException("the database is down"),
                    "odd.example.com" => new Site("a.example.com"),
                    var name => known.Contains(name) ? new Site(name) { Tenant = "t" } : null,
                };

        Assert.Equal("t", (await test.Engine.GetAsync("a.example.com")).Site.Tenant);
        Assert.NotNull(await test.Engine.GetAsync("b.example.com"));
        Assert.Null(await test.Engine.GetAsync("c.example.com"));
        Assert.Null(await test.Engine.GetAsync("odd.example.com"));
        Assert.Contains(
            "the database is down",
            (await Assert.ThrowsAnyAsync<CertwrightException>(() => test.Engine.GetAsync("down.example.com"))).Message
        );

        known.Remove("b.example.com");
        await test.RestartAsync();
        test.Clock.Advance(TimeSpan.FromDays(70));
        await test.Part<RenewalService>().RunDueAsync(default);
        Assert.Equal("a.example.com", Assert.Single(test.Events.OfType<CertRenewalEvent>()).Subject.Value);
        Assert.Single(await test.Store.RecordsAsync("schedules"));
    }

    [Fact]
    public async Task One_unreadable_schedule_does_not_stop_the_renewal_of_other_sites()
    {
        await using var test = await lab.OnLocalCaAsync();
        test.Configure = options => options.FindSite = (lookup, _) => Task.FromResult(new Site(lookup.Servername));
        await test.Engine.GetAsync("b.example.com");
        await test.Store.SetRecordAsync(new(new("schedules", "a.example.com"), """{"v": 99}"""), default);
        await test.RestartAsync();
        test.Clock.Advance(TimeSpan.FromDays(70));

        await test.Part<RenewalService>().RunDueAsync(default);

        Assert.Equal("b.example.com", Assert.Single(test.Events.OfType<CertRenewalEvent>()).Subject.Value);
        Assert.Contains(test.Warnings, warning => warning.Contains("newer release"));
    }

    [Fact]
    public async Task A_site_can_have_its_own_CA_account_store_and_challenge()
    {
        await using var test = lab.OnPebble("plain.example.com");
        var (store, directoryUrl) = (new TestStore(test.Clock), await lab.AddLocalCaAsync(test));
        var challenges = new TestChallenge(lab.Web);
        test.Configure = options =>
        {
            options.AddPlugin("own", PluginKind.Store, store);
            options.AddPlugin("own", PluginKind.Http01, challenges);
        };
        test.Site(
            "own.example.com",
            new
            {
                directoryUrl,
                subscriberEmail = "own@example.com",
                store = "own",
                challenges = Json.Of("""{ "HTTP-01": "own" }"""),
            }
        );

        await test.ExpectAllAsync(RenewalOutcome.Issued, 2);

        Assert.Equal(new(directoryUrl, "own@example.com"), Assert.Single(await store.AccountsAsync()).Id);
        Assert.Equal(
            new(directoryUrl, Assert.Single(challenges.Sets).Name),
            Assert.Single(await store.CertificatesAsync()).Id
        );
        Assert.Equal(
            new(test.DirectoryUrl, Assert.Single(test.Challenges.Sets).Name),
            Assert.Single(await test.Store.CertificatesAsync()).Id
        );
    }

    private sealed class MinimalManager : IManager
    {
        private readonly ConcurrentDictionary<DomainName, Site> _sites = new();

        public async Task<Site> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
            lookup.PickFrom(_sites.Values)?.Copy();

        public async Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
            _sites[change.Subject] = change.ApplyTo(_sites.GetValueOrDefault(change.Subject));
    }

    private sealed class MinimalStore(IStore inner) : IStore
    {
        public Task<StoredAccount> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
            inner.GetAccountAsync(id, cancellationToken);

        public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
            inner.SetAccountAsync(write, cancellationToken);

        public Task<StoredCertificate> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
            inner.GetCertificateAsync(id, cancellationToken);

        public Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken) =>
            inner.SetCertificateAsync(write, cancellationToken);

        public Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
            inner.DeleteCertificateAsync(id, cancellationToken);
    }
}
