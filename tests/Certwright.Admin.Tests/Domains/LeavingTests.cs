namespace Certwright.Admin.Tests.Domains;

[Collection(nameof(SaasLab))]
public sealed class LeavingTests(SaasLab lab) : Saas(lab)
{
    [Fact]
    public async Task A_name_that_points_elsewhere_moves_costs_nothing_and_comes_back()
    {
        const string Name = "leaving.example.com";
        await StartAsync(Onboarding());
        await ConnectAsync(Name);

        await Lab.PointAsync(Name, SaasLab.Elsewhere);
        Assert.Equal(SiteStage.Moved, (await LookAfterAsync(Name, TimeSpan.FromDays(1))).Stage);
        Assert.Equal(RenewalOutcome.Deferred, (await Engine.RenewAsync(new() { Force = true })).Single().Outcome);

        await Lab.PointAsync(Name, SaasLab.Here);
        Assert.Equal(SiteStage.Active, (await LookAfterAsync(Name, TimeSpan.FromSeconds(10))).Stage);

        await Pebble.ClearAAsync(Name);
        await LookAfterAsync(Name, TimeSpan.FromDays(55));
        var expiring = await LookAfterAsync(Name, TimeSpan.FromDays(29));
        Assert.Equal((SiteStage.Moved, "no-address"), (expiring.Stage, expiring.LastError.Code));
        Assert.Equal(0, (await Engine.Health.SampleAsync([], 100, default)).Failing);
        Assert.DoesNotContain(Events, raised => raised is ErrorEvent or CertExpiringEvent);
        Assert.Equal(1, Orders);

        // The CA's clock was not moved, and a clock that is known to be off removes nothing.
        await LookAfterAsync(Name, TimeSpan.FromDays(2));
        Assert.NotNull(await Engine.Sites.GetAsync(Name));
    }

    [Fact]
    public async Task A_site_that_never_pointed_here_is_removed_but_not_while_dns_fails()
    {
        const string Name = "never.example.com";
        await StartAsync(Onboarding());
        await Engine
            .ForTenant("t1")
            .AddAsync(new(Name) { Settings = new() { ["metadata"] = new JsonObject { ["plan"] = 3 } } });
        await UntilAsync(Name, SiteStage.Waiting);

        await Pebble.ManageDnsAsync("set-servfail", new { host = $"{Name}." });
        Assert.Equal("dns-failure", (await LookAfterAsync(Name, TimeSpan.FromDays(31))).LastError.Code);

        await Pebble.ManageDnsAsync("clear-servfail", new { host = $"{Name}." });
        Clock.Skip(TimeSpan.FromHours(1));
        await Eventually.TrueAsync(() => Events.OfType<DomainRemovedEvent>().Any());

        Assert.Null(await Engine.Sites.GetAsync(Name));
        Assert.Equal(3, (int)Events.OfType<DomainRemovedEvent>().Single().Metadata["plan"]);
    }

    [Fact]
    public async Task An_outage_of_dns_or_of_our_own_listener_moves_nothing()
    {
        string[] names = ["direct.example.com", "behind-cdn.example.com"];
        var plugin = new Switchable();
        var defaults = Onboarding();
        defaults["challenges"] = new JsonObject { ["http-01"] = new JsonObject { ["module"] = "switchable" } };
        await StartAsync(defaults, options => options.AddPlugin("switchable", PluginKind.Http01, plugin));
        plugin.Board = Engine.ChallengeBoard;
        Lab.CdnPasses = true;
        await ConnectAsync(names[0]);
        await ConnectAsync(names[1], SaasLab.Cdn);

        plugin.IsDown = true;
        await ExpectActiveAsync();

        plugin.IsDown = false;
        await Task.WhenAll(names.Select(name => Pebble.ManageDnsAsync("set-servfail", new { host = $"{name}." })));
        await ExpectActiveAsync();
        Assert.DoesNotContain("domain_moved", DomainEvents("t1"));

        // The same answer of the CDN counts once our own listener is seen to work.
        await Pebble.ManageDnsAsync("clear-servfail", new { host = $"{names[1]}." });
        Lab.CdnPasses = false;
        Assert.Equal(SiteStage.Moved, (await Engine.VerifyAsync(names[1])).Stage);

        async Task ExpectActiveAsync()
        {
            foreach (var name in names)
            {
                Assert.Equal(SiteStage.Active, (await Engine.VerifyAsync(name)).Stage);
            }
        }
    }

    [Fact]
    public async Task With_no_config_a_customer_who_has_left_costs_one_order_and_no_error()
    {
        const string Name = "gone.example.com";
        await StartAsync();
        await ConnectAsync(Name);
        await Lab.PointAsync(Name, SaasLab.Elsewhere);

        await Engine.RenewAsync(new() { Force = true });

        Assert.Equal(SiteStage.Moved, (await LookAfterAsync(Name, TimeSpan.FromDays(70))).Stage);
        Assert.Equal(2, Orders);
        Assert.Empty(Events.OfType<ErrorEvent>());
    }

    private async Task ConnectAsync(string name, string address = SaasLab.Here)
    {
        await Lab.PointAsync(name, address);
        await Engine.ForTenant("t1").AddAsync(new(name));
        await UntilAsync(name, SiteStage.Active);
    }

    /// <summary>While it is down, the host's listener answers no challenge.</summary>
    private sealed class Switchable : IChallengeHandler
    {
        public IProofBoard Board { get; set; }

        public bool IsDown { get; set; }

        public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
            IsDown ? Task.CompletedTask : Board.PostAsync(challenge, cancellationToken);

        public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
            Board.FindAsync(ProofQuery.For(challenge), cancellationToken);

        public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
            Board.WithdrawAsync(challenge, cancellationToken);
    }
}
