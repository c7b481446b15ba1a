namespace Certwright.Admin.Tests.Domains;

[Collection(nameof(SaasLab))]
public sealed class WaitingTests(SaasLab lab) : Saas(lab)
{
    [Fact]
    public async Task With_no_config_a_domain_fixed_hours_late_is_ordered_at_the_next_look_and_clicks_are_free()
    {
        const string Name = "late.example.com";
        await StartAsync();
        await Lab.PointAsync(Name, SaasLab.Elsewhere);
        await Engine.ForTenant("t1").AddAsync(new(Name));
        var failed = await UntilAsync(Name, status => status.State == SiteState.Failing);
        Assert.Equal((SiteStage.Waiting, "points-elsewhere"), (failed.Stage, failed.LastError.Code));
        Assert.Equal(0, (await Engine.Health.SampleAsync([], 100, default)).Failing);

        for (var click = 0; click < 4; click++)
        {
            await Engine.RenewAsync(new() { Query = new() { Subject = DomainName.Parse(Name) } });
            await Engine.VerifyAsync(Name);
        }

        Assert.Equal((1, 1), (Orders, FailedValidations));
        Assert.Equal(failed.LastError.RetryAt, (await UntilAsync(Name, SiteStage.Waiting)).LastError.RetryAt);

        // The CA is still asked at its own pace, since our check might be unable to pass.
        await LookAfterAsync(Name, TimeSpan.FromMinutes(2));
        await LookAfterAsync(Name, TimeSpan.FromHours(3));
        var waiting = await UntilAsync(Name, _ => FailedValidations == 3);
        Assert.True(waiting.LastError.RetryAt > Clock.GetUtcNow().AddHours(1));

        await Lab.PointAsync(Name, SaasLab.Here);
        Clock.Skip(TimeSpan.FromMinutes(15));
        await UntilAsync(Name, SiteStage.Active);
        Assert.Equal((4, 3), (Orders, FailedValidations));
    }

    [Fact]
    public async Task With_onboarding_a_domain_fixed_two_minutes_late_is_served_within_30_seconds_and_nothing_fails()
    {
        const string Name = "shop.example.com";
        await StartAsync(Onboarding());
        var tenant = await SignInAsync("t1");
        var record = (await tenant.AddAsync(Name)).Json["records"].AsArray().Single();
        Assert.Equal(
            $"traffic {Name} CNAME {SaasLab.Edge} false",
            $"{record["purpose"]} {record["name"]} {record["type"]} {record["value"]} {record["found"]}"
        );

        await UntilAsync(Name, SiteStage.Waiting);
        await LookAfterAsync(Name, TimeSpan.FromMinutes(2));
        var waiting = await tenant.PostAsync($"sites/{Name}/verify");
        Assert.Equal(
            ("pending", "waiting", "no-address"),
            (waiting["status"], waiting["stage"], waiting["lastError.code"])
        );
        Assert.Null(await VisitAsync(Name));
        Assert.Equal(0, Orders);

        await Pebble.SetCnameAsync(Name, SaasLab.Edge);
        Clock.Skip(TimeSpan.FromSeconds(10));
        var active = await UntilAsync(Name, SiteStage.Active);

        Assert.Equal(active.Serial, await VisitAsync(Name));
        Assert.Equal(["true"], (await tenant.GetAsync($"sites/{Name}")).Each("records", "found"));
        Assert.Equal((1, 0), (Orders, FailedValidations));
        Assert.Equal(["domain_verified"], DomainEvents("t1"));
        Assert.Empty(Events.OfType<ErrorEvent>());
    }

    [Fact]
    public async Task A_visitor_prompts_a_look_at_a_site_of_the_hosts_own_data()
    {
        const string Name = "own-data.example.com";
        Clock.StopsTimer = true;
        await StartAsync(Onboarding(), options =>
            options.FindSite = (lookup, _) =>
                Task.FromResult(lookup.Servername.Value == Name ? new Site(Name) { Tenant = "t1" } : null)
        );
        Assert.Null(await VisitAsync(Name));
        await UntilAsync(Name, SiteStage.Waiting);
        await Engine.VerifyAsync(Name);

        await Lab.PointAsync(Name, SaasLab.Here);
        Clock.Skip(TimeSpan.FromSeconds(6));

        Assert.NotNull(await VisitAsync(Name));
        Assert.Equal((1, 0), (Orders, FailedValidations));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_host_that_cannot_reach_its_own_address_gets_its_certificates(bool onboarding)
    {
        // The CA reaches the host. The host's own resolver gives its public address, where it cannot connect.
        var name = $"nat-{onboarding}.example.com".ToLowerInvariant();
        await using var view = await Bind.StartAsync(
            new Dictionary<string, string> { ["example.com"] = $"* A {SaasLab.Elsewhere}" }
        );
        var defaults = new JsonObject
        {
            ["dnsResolvers"] = new JsonArray(view.Server),
            ["rateLimits"] = new JsonObject(),
        };
        defaults["onboarding"] = onboarding
            ? new JsonObject { ["addresses"] = new JsonArray(SaasLab.Elsewhere) }
            : null;
        await StartAsync(defaults);
        await Lab.PointAsync(name, SaasLab.Here);

        await Engine.ForTenant("t1").AddAsync(new(name));
        await UntilAsync(name, SiteStage.Active);

        Assert.Equal(RenewalOutcome.Renewed, (await Engine.ForTenant("t1").RenewAsync(name, force: true)).Outcome);
        Assert.Equal(SiteStage.Active, (await Engine.VerifyAsync(name)).Stage);
    }

    [Fact]
    public async Task After_http_01_has_failed_the_type_that_the_customers_cdn_passes_is_used()
    {
        const string Name = "cdn.example.com";
        Lab.CdnPasses = false;
        await StartAsync();
        await Lab.PointAsync(Name, SaasLab.Cdn);
        await Engine.ForTenant("t1").AddAsync(new(Name));
        Assert.Equal("cdn-in-front", (await UntilAsync(Name, SiteStage.Waiting)).LastError.Code);

        Lab.CdnPasses = true;
        Clock.Skip(TimeSpan.FromSeconds(10));
        await UntilAsync(Name, SiteStage.Active);

        Assert.Equal(["http-01", "http-01"], Events.OfType<ChallengeSelectEvent>().Select(raised => raised.Type));
    }

    [Fact]
    public async Task The_usual_slips_each_have_their_code_and_a_sentence_for_the_customer()
    {
        Lab.CdnPasses = false;
        await StartAsync(Onboarding());
        await Pebble.SetCnameAsync("twice.example.org.example.org", SaasLab.Edge);
        await Pebble.SetCnameAsync("dot.example.org", $"{SaasLab.Edge}.example.org");
        await Lab.PointAsync("extra.example.org", SaasLab.Here, SaasLab.Cdn);
        await Lab.PointAsync("proxied.example.org", SaasLab.Cdn);
        await Lab.PointAsync("caa.example.org", SaasLab.Here);
        var forbidAll = new[] { new { tag = "issue", value = ";" } };
        await Pebble.ManageDnsAsync("add-caa", new { host = "caa.example.org.", policies = forbidAll });
        await Pebble.ManageDnsAsync("set-servfail", new { host = "broken.example.org." });
        (string Name, string Code, string Remedy)[] cases =
        [
            ("twice.example.org", "name-doubled", "just \"twice\"."),
            ("dot.example.org", "name-doubled", "final dot"),
            ("extra.example.org", "extra-address", $"A record of extra.example.org with the value {SaasLab.Cdn}"),
            ("proxied.example.org", "cdn-in-front", "Turn the proxy off"),
            ("caa.example.org", "caa-forbids", "CAA"),
            ("broken.example.org", "dns-failure", "name servers"),
            ("example.org", "no-address", $"an A record with the value {SaasLab.Here}"),
        ];

        var tenant = Engine.ForTenant("t1");
        foreach (var (name, code, remedy) in cases)
        {
            await tenant.AddAsync(new(name));
            var status = await tenant.VerifyAsync(name);
            Assert.Equal((name, SiteStage.Waiting, code), (name, status.Stage, status.LastError?.Code));
            Assert.Contains(remedy, status.LastError.Remedy);
            Assert.DoesNotContain(Pebble.DnsServer, status.LastError.ToString());
        }

        Assert.Equal(0, Orders);
    }

    [Fact]
    public async Task A_stale_aaaa_record_is_named_beside_the_record_that_is_right()
    {
        const string Name = "stale.example.com";
        Clock.StopsTimer = true;
        await StartAsync(Onboarding(ownership: true));
        await Lab.PointAsync(Name, SaasLab.Here);
        await Pebble.ManageDnsAsync("add-aaaa", new { host = $"{Name}.", addresses = new[] { "::1" } });

        var claim = await Engine.ForTenant("t1").AddAsync(new(Name));

        var record = claim.Records.Single(record => record.Purpose == "traffic");
        Assert.Equal(("stale-aaaa", false), (record.Code, record.Found));
        Assert.Equal(["AAAA ::1", $"A {SaasLab.Here}"], record.Current);
    }
}
