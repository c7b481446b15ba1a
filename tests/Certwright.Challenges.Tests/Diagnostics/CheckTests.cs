using Certwright.Accounts;
using Certwright.Storage;

namespace Certwright.Challenges.Tests.Diagnostics;

public sealed class CheckTests(Zones zones) : IClassFixture<Zones>
{
    private const string Www = "{'subject':'www.example.com'}";

    [Fact]
    public async Task A_sound_site_passes_every_step_and_gets_no_account_or_certificate()
    {
        await using var rig = await RigAsync("", "{'subject':'www.example.com','altnames':['alias.example.com']}");

        var findings = await rig.Engine.CheckAsync("ALIAS.example.com.");

        Assert.All(findings, finding => Assert.True(finding.Severity == FindingSeverity.Ok, finding.Message));
        Assert.Equal(
            ["site", "store", "ca", "account", "caa", "address", "proof"],
            findings.Select(finding => finding.Topic).Distinct()
        );
        Assert.Equal(
            2,
            findings.Count(finding => finding.Message.Contains($"was answered by 127.0.0.1:{rig.HttpPort}"))
        );
        Assert.False(Directory.Exists(Path.Combine(rig.Folder, "accounts")));
        Assert.Equal(SiteState.Pending, (await rig.Engine.ListAsync().SingleAsync()).State);
    }

    [Theory]
    [InlineData("not a name", "", Www, "name", "not a valid name")]
    [InlineData("other.example.com", "", Www, "site", "No site holds other.example.com")]
    [InlineData("www.example.com", ",'concurrency':0", Www, "config", "concurrency")]
    [InlineData(
        "www.example.com",
        "",
        "{'subject':'www.example.com','serverKeyType':'DSA'}",
        "config",
        "serverKeyType"
    )]
    [InlineData("www.example.com", "", "{'subject':'www.example.com','keyFile':'missing.pem'}", "config", "keyFile")]
    [InlineData("*.example.com", "", "{'subject':'*.example.com'}", "config", "only a DNS challenge can validate")]
    [InlineData(
        "www.example.com",
        ",'store':{'module':'greenlock-store-fs','basePath':'greenlock.d/config.json/x'}",
        Www,
        "store",
        "greenlock-store-fs"
    )]
    [InlineData("www.example.com", ",'agreeToTerms':false", Www, "account", "https://ca.example/terms")]
    [InlineData("www.example.com", ",'accountUrl':'https://ca.localhost/1'", Www, "account", "no key")]
    [InlineData("www.example.com", ",'profile':'eternal'", Www, "ca", "no profile \"eternal\"")]
    [InlineData(
        "www.example.com",
        "",
        "{'subject':'www.example.com','altnames':['dead.example.com']}",
        "address",
        "dead.example.com has no A or AAAA"
    )]
    public async Task Each_fault_is_an_error_that_names_it(
        string name,
        string defaults,
        string site,
        string topic,
        string message
    )
    {
        await using var rig = await RigAsync(defaults, site);
        Expect(await rig.Engine.CheckAsync(name), FindingSeverity.Error, topic, message);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_url_that_is_no_ca_is_an_error_unless_it_is_only_a_fallback(bool fallback)
    {
        var port = Ports.Next();
        using var server = new WebServer(port, (_, _) => WebServer.Page(404, ""));
        var setting = $"'directoryUrl':'http://127.0.0.1:{port}/dir'";
        await using var rig = await RigAsync(
            "",
            $"{{'subject':'www.example.com',{(fallback ? $"'fallbacks':[{{{setting}}}]" : setting)}}}"
        );

        Expect(
            await rig.Engine.CheckAsync("www.example.com"),
            fallback ? FindingSeverity.Warning : FindingSeverity.Error,
            "ca",
            "404"
        );
    }

    [Fact]
    public async Task Each_address_is_tried_and_the_trial_challenge_is_removed()
    {
        var plugin = new NoChallenge();
        await using var rig = await RigAsync(
            ",'challenges':{'http-01':'fake'}",
            "{'subject':'two.example.com'}",
            plugin
        );
        using var good = new WebServer(rig.HttpPort, (_, _) => WebServer.Page(200, plugin.Set.Single().Value));
        using var bad = new WebServer(rig.HttpPort, (_, _) => WebServer.Page(403, ""), "127.0.0.2");

        var findings = await rig.Engine.CheckAsync("two.example.com");

        Expect(findings, FindingSeverity.Ok, "proof", "was answered by 127.0.0.1");
        Expect(findings, FindingSeverity.Error, "proof", $"127.0.0.2:{rig.HttpPort} answered 403");
        Assert.Equal(plugin.Set, plugin.Removed);
    }

    [Fact]
    public async Task A_dns_challenge_that_cannot_be_set_or_never_shows_is_an_error()
    {
        await using var rig = await RigAsync(
            ",'dnsPropagationTimeout':'1ms'",
            $"{{'subject':'a.example.com','challenges':{{'dns-01':'fake'}}}},{{'subject':'b.example.com','challenges':{{'dns-01':{Rig.Rfc2136(zones.First).Replace(zones.First.KeySecret, zones.Second.KeySecret)}}}}}",
            new Idle()
        );

        Expect(
            await rig.Engine.CheckAsync("a.example.com"),
            FindingSeverity.Error,
            "proof",
            "does not have the TXT record"
        );
        Expect(
            await rig.Engine.CheckAsync("b.example.com"),
            FindingSeverity.Error,
            "proof",
            "acme-dns-01-rfc2136 could not"
        );
    }

    [Fact]
    public async Task A_read_only_engine_sets_no_challenge()
    {
        var plugin = new NoChallenge();
        await using var rig = await RigAsync(",'challenges':{'http-01':'fake'}", Www, plugin);
        rig.Options.ReadOnly = true;

        Expect(await rig.Engine.CheckAsync("www.example.com"), FindingSeverity.Error, "store", "read-only");
        Assert.Empty(plugin.Set);
    }

    [Fact]
    public async Task Caa_is_found_up_the_tree_and_the_printed_record_fixes_it_for_this_account_alone()
    {
        const string Name = "*.a.b.sub.example.com";
        await zones.First.UpdateAsync(
            "sub.example.com",
            "update add sub.example.com. 60 CAA 0 issue \"other.example\""
        );
        await using var rig = await RigAsync(
            $",'challenges':{{'dns-01':{Rig.Rfc2136(zones.First)}}}",
            $"{{'subject':'{Name}'}}"
        );
        await using var stranger = await RigAsync(
            $",'challenges':{{'dns-01':{Rig.Rfc2136(zones.First)}}}",
            $"{{'subject':'{Name}'}}"
        );
        Expect(
            await rig.Engine.CheckAsync(Name),
            FindingSeverity.Error,
            "caa",
            "at sub.example.com allow only \"other.example\""
        );

        await rig.IssueAsync();
        var record = Assert.Single(await rig.Engine.GetDnsRecordsAsync(Name), record => record.Purpose == "caa");
        await zones.First.UpdateAsync("sub.example.com", "ttl 60", $"update add {record}");

        Expect(
            await rig.Engine.CheckAsync(Name),
            FindingSeverity.Ok,
            "caa",
            "at a.b.sub.example.com allow local-ca.localhost"
        );
        Expect(await stranger.Engine.CheckAsync(Name), FindingSeverity.Error, "caa", "another account");
        Assert.False((await rig.Engine.DryRunAsync().SingleAsync()).IsDue);
    }

    [Fact]
    public async Task Caa_behind_a_cname_is_remedied_at_its_target()
    {
        const string Name = "alias.sub.example.com";
        await zones.First.UpdateAsync(
            "sub.example.com",
            $"update add {Name}. 60 CNAME hosted.sub.example.com.",
            "update add hosted.sub.example.com. 60 CAA 0 issue \"other.example\""
        );
        await using var rig = await RigAsync("", $"{{'subject':'{Name}'}}");

        var finding = Assert.Single(await rig.Engine.CheckAsync(Name), finding => finding.Topic == "caa");
        var record = Assert.Single(await rig.Engine.GetDnsRecordsAsync(Name), record => record.Purpose == "caa");

        Assert.StartsWith("Add: hosted.sub.example.com. CAA", finding.Remedy);
        Assert.Equal("hosted.sub.example.com", record.Name);
    }

    [Fact]
    public async Task The_last_failure_unreadable_caa_and_a_deactivated_account_are_told()
    {
        await using var rig = await RigAsync(
            ",'challenges':{'dns-01':'fake'}",
            "{'subject':'elsewhere.org'}",
            new Lister("example.com")
        );
        await rig.FailAsync();
        var plan = await rig.PlanAsync("elsewhere.org");
        await (
            await rig
                .Engine.Part<AccountProvider>()
                .GetAsync(
                    new(plan, plan.Settings, await rig.Engine.Part<StoreProvider>().GetDefaultAsync(default)),
                    default
                )
        ).DeactivateAsync();

        var findings = await rig.Engine.CheckAsync("elsewhere.org");

        Expect(findings, FindingSeverity.Warning, "site", "The last try failed");
        Expect(findings, FindingSeverity.Error, "account", "deactivated");
        Expect(findings, FindingSeverity.Warning, "caa", "cannot be read");
    }

    private static void Expect(
        IReadOnlyList<Finding> findings,
        FindingSeverity severity,
        string topic,
        string message
    ) =>
        Assert.True(
            findings.Any(finding =>
                finding.Severity == severity && finding.Topic == topic && finding.Message.Contains(message)
            ),
            string.Join('\n', findings)
        );

    private async Task<Rig> RigAsync(string defaults, string sites, object plugin = null)
    {
        var rig = new Rig(await zones.CaAsync() + defaults, sites, plugin);
        rig.Options.HttpHandler = zones.TrustingCa();
        return rig;
    }
}
