using Certwright.Challenges;

namespace Certwright.Challenges.Tests.Dns;

public sealed class IssuanceTests(Zones zones) : IClassFixture<Zones>
{
    private const string ApexAndWildcard = "{'subject':'example.com','altnames':['*.example.com']}";

    [Theory]
    [InlineData(WriteScope.Name, false, ApexAndWildcard, 2)]
    [InlineData(WriteScope.Zone, false, "{'subject':'a.example.com','altnames':['b.example.com']}", 2)]
    [InlineData(WriteScope.Value, true, ApexAndWildcard, 1)]
    public async Task A_provider_that_replaces_sets_gets_one_write_at_a_time_and_keeps_other_values(
        WriteScope scope,
        bool oneAtATime,
        string site,
        int together
    )
    {
        var before = await zones.First.DumpAsync("example.com");
        var plugin = new SetReplacer(zones.First)
        {
            Traits = new() { WriteScope = scope, OneAtATime = oneAtATime },
        };
        await using var rig = new Rig($"{zones.Resolvers},'challenges':{{'dns-01':'fake'}}", site, plugin);

        await rig.IssueAsync();

        Assert.Equal((false, 2, together), (plugin.Overlapped, plugin.Set.Count, plugin.MostPublished));
        Assert.Equal(before, await zones.First.DumpAsync("example.com"));
    }

    [Fact]
    public async Task A_leftover_is_not_removed_while_another_order_has_a_one_at_a_time_plugin()
    {
        var plugin = new Idle { Traits = new() { OneAtATime = true } };
        await using var rig = new Rig($"{zones.Resolvers},'challenges':{{'dns-01':'fake'}}", plugin: plugin);
        var writer = rig.Engine.Part<ChallengePublisher>();
        var plan = await rig.PlanAsync("example.com");
        var challenge = await rig.PlaceAsync("example.com");

        Task removing;
        await using (await writer.ReserveAsync(challenge, default))
        {
            removing = writer.RemoveLeftoversAsync(plan, [new("fake", challenge.Challenge)], default);
            await zones.First.DumpAsync("example.com");
            Assert.Empty(plugin.Removed);
        }

        await removing;
        Assert.Single(plugin.Removed);
    }

    [Fact]
    public async Task A_challenge_is_written_and_checked_where_the_cname_points_on_other_servers()
    {
        var before = await zones.Second.DumpAsync("other.net");
        await using var rig = new Rig(
            $"{zones.Resolvers},'selfCheck':'require','challenges':{{'dns-01':{Rig.Rfc2136(zones.Second)}}}",
            "{'subject':'*.away.example.com'}"
        );

        await rig.IssueAsync();

        Assert.Contains(await rig.Engine.CheckAsync("bücher.example.com"), finding =>
            finding.Message.Contains("set at xn--bcher-kva.other.net, and reached every name server")
        );
        Assert.Equal(before, await zones.Second.DumpAsync("other.net"));
    }

    [Fact]
    public async Task When_our_resolver_cannot_see_the_record_there_is_a_deadline_and_a_way_round()
    {
        await using var inside = await Bind.StartAsync(new Dictionary<string, string> { ["example.com"] = "" });
        await using var rig = new Rig(
            $"{await zones.CaAsync()},'dnsPropagationTimeout':'200ms','challenges':{{'dns-01':{Rig.Rfc2136(zones.First)}}}",
            $"{{'subject':'blind.example.com','dnsResolvers':['{inside.Server}']}},{{'subject':'seeing.example.com'}},"
                + $"{{'subject':'unchecked.example.com','dnsResolvers':['{inside.Server}'],'dnsPropagationCheck':false}}"
        );
        rig.Options.HttpHandler = zones.TrustingCa();

        var results = await rig.Engine.RenewAsync();

        Assert.Equal(
            [RenewalOutcome.Failed, RenewalOutcome.Issued, RenewalOutcome.Issued],
            results.Select(result => result.Outcome)
        );
        Assert.Contains(
            $"{inside.Server} does not have the TXT record for _acme-challenge.blind.example.com",
            results[0].Error.Message
        );
        Assert.Contains("dnsPropagationCheck", results[0].Error.Remedy);
        Assert.DoesNotContain(await zones.First.DumpAsync("example.com"), line => line.Contains("blind"));
    }

    [Fact]
    public async Task Dns_account_01_uses_the_dns_01_plugin_at_the_name_that_dns_records_gives()
    {
        var plugin = new SetReplacer(zones.First);
        await using var rig = new Rig(
            $"{zones.Resolvers},'challengePriority':['dns-account-01'],'challenges':{{'dns-01':'fake'}}",
            "{'subject':'*.account.example.com'}",
            plugin
        );

        await rig.IssueAsync();

        var record = Assert.Single(await rig.Engine.GetDnsRecordsAsync("*.account.example.com"), record =>
            record.Purpose == "dns-account-01"
        );
        Assert.Equal(record.Name, Assert.Single(plugin.Set).RecordName);
        Assert.Matches(@"^_[a-z2-7]{16}\._acme-challenge\.account\.example\.com$", record.Name);
    }

    [Fact]
    public async Task Dns_persist_01_names_the_missing_record_and_needs_no_plugin_once_it_is_there()
    {
        await using var rig = new Rig(
            $"{zones.Resolvers},'selfCheck':'require','challenges':{{'dns-persist-01':{{}}}}",
            "{'subject':'sub.example.com','altnames':['*.sub.example.com']}"
        );
        Assert.Contains(await rig.Engine.CheckAsync("sub.example.com"), finding =>
            finding is { Severity: FindingSeverity.Error, Topic: "proof" } && finding.Remedy.Contains("account create")
        );
        Assert.Contains(
            "missing: _validation-persist.sub.example.com. TXT \"local-ca.localhost; accounturi=",
            (await rig.FailAsync()).Message
        );

        var record = Assert.Single(await rig.Engine.GetDnsRecordsAsync("sub.example.com"), record =>
            record.Purpose == "dns-persist-01"
        );
        await zones.First.UpdateAsync("sub.example.com", "ttl 60", $"update add {record}");

        await rig.IssueAsync();
        Assert.All(await rig.Engine.CheckAsync("sub.example.com"), finding =>
            Assert.True(finding.Severity == FindingSeverity.Ok, finding.Message)
        );
    }
}
