using Certwright.Dns;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.Challenges.Tests.Dns;

public sealed class PlacementTests(Zones zones) : IClassFixture<Zones>
{
    [Fact]
    public async Task The_longest_of_250_zones_is_found_with_one_call_for_all_orders()
    {
        var gate = new TaskCompletionSource();
        var plugin = new Lister([
            .. Enumerable.Range(0, 247).Select(i => $"zone{i}.org"),
            "Example.COM.",
            "ample.com",
            "sub.example.com",
        ])
        {
            Gate = gate.Task,
        };
        await using var rig = With(plugin, time: new FakeTimeProvider(), more: ",'dnsFollowCname':false");
        string[] names = ["a.sub.example.com", "asub.example.com", "*.sub.example.com", "ample.com"];

        var placing = Task.WhenAll(names.Select(name => rig.PlaceAsync(name)));
        await Eventually.TrueAsync(() => plugin.Calls > 0);
        gate.SetResult();

        Assert.Equal(
            ["sub.example.com", "example.com", "sub.example.com", "ample.com"],
            (await placing).Select(placed => placed.Challenge.Zone)
        );
        Assert.Equal(1, plugin.Calls);
    }

    [Fact]
    public async Task The_list_is_asked_for_again_after_a_failure_a_miss_or_a_minute()
    {
        var (plugin, time) = (
            new Lister("example.com") { Gate = Task.FromException(new CertwrightException("Down.")) },
            new FakeTimeProvider()
        );
        await using var rig = With(plugin, time: time, more: ",'dnsFollowCname':false");
        await Assert.ThrowsAnyAsync<CertwrightException>(() => rig.PlaceAsync("example.com"));
        plugin.Gate = Task.CompletedTask;
        await rig.PlaceAsync("example.com");

        plugin.Zones.Add("new.org");
        Assert.Equal("new.org", (await rig.PlaceAsync("new.org")).Challenge.Zone);

        plugin.Zones.Add("sub.example.com");
        Assert.Equal("example.com", (await rig.PlaceAsync("sub.example.com")).Challenge.Zone);
        time.Advance(TimeSpan.FromMinutes(2));
        Assert.Equal("sub.example.com", (await rig.PlaceAsync("sub.example.com")).Challenge.Zone);
    }

    [Fact]
    public async Task A_plugin_that_only_looks_names_up_is_asked_about_each()
    {
        await using var rig = new Rig($"{zones.Resolvers},'challenges':{{'dns-01':{Rig.Rfc2136(zones.First)}}}");

        Assert.Equal("example.com", (await rig.PlaceAsync("example.com")).Challenge.Zone);
        Assert.Equal("sub.example.com", (await rig.PlaceAsync("a.sub.example.com")).Challenge.Zone);
    }

    [Theory]
    [InlineData("a.b.sub.example.com", "_acme-challenge.a.b.sub.example.com", "sub.example.com")]
    [InlineData("moved.example.com", "_acme-challenge.moved.example.com", "moved.example.com")]
    [InlineData("*.away.example.com", "challenges.other.net", "other.net")]
    [InlineData("bücher.example.com", "xn--bcher-kva.other.net", "other.net")]
    [InlineData("shop.cdn.example.com", "_acme-challenge.shop.cdn.example.com", "example.com")]
    public async Task Without_a_list_the_zone_comes_from_the_soa(string name, string record, string zone)
    {
        await using var rig = With(new Idle());
        var challenge = (await rig.PlaceAsync(name)).Challenge;
        Assert.Equal((record, zone), (challenge.RecordName, challenge.Zone));
    }

    [Theory]
    [InlineData("loop.example.com", "form a loop")]
    [InlineData("long.example.com", "more than 8 CNAMEs")]
    [InlineData("odd.example.com", "not a plain DNS name")]
    [InlineData("away.example.com", "is a CNAME to challenges.other.net, which is in no zone of fake")]
    [InlineData("other.net", "fake has no zone that holds _acme-challenge.other.net")]
    public async Task A_name_that_leads_nowhere_that_we_may_write_is_refused(string name, string message)
    {
        await using var rig = With(new Lister("example.com"));
        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => rig.PlaceAsync(name));
        Assert.Contains(message, error.Message);
        Assert.NotNull(error.Remedy);
    }

    [Theory]
    [InlineData("shop.cdn.example.com", "")]
    [InlineData("away.example.com", ",'dnsFollowCname':false")]
    public async Task The_record_stays_at_its_name_under_a_wildcard_cname_or_when_following_is_off(
        string name,
        string setting
    )
    {
        await using var rig = With(new Lister("example.com"), more: setting);
        Assert.Equal($"_acme-challenge.{name}", (await rig.PlaceAsync(name)).Challenge.RecordName);
    }

    [Fact]
    public async Task A_cname_that_one_tenant_left_behind_proves_nothing_for_the_next()
    {
        var target = Delegation.TargetOf(DomainName.Parse("left.example.com"), "old", "other.net");
        await zones.First.UpdateAsync(
            "example.com",
            $"update add _acme-challenge.left.example.com. 60 CNAME {target}."
        );
        await using var rig = With(new Lister("other.net"));

        Assert.Equal(target, (await rig.PlaceAsync("left.example.com", "old")).Challenge.RecordName);
        Assert.Contains(
            "not made for this tenant",
            (await Assert.ThrowsAsync<DelegationException>(() => rig.PlaceAsync("left.example.com", "new"))).Message
        );
    }

    [Fact]
    public void Delegation_targets_differ_by_name_and_tenant_and_never_change()
    {
        static string Target(string name, string tenant) =>
            Delegation.TargetOf(DomainName.Parse(name), tenant, "acme.example.net");

        Assert.Distinct([
            Target("a.com", null),
            Target("a.com", ""),
            Target("a.com", "t"),
            Target("a.com", "T"),
            Target("b.com", "t"),
        ]);
        Assert.Equal(
            "951623a26f8b3388802aa749.t-2f785cdcb8899b4b46da81c8.acme.example.net",
            Target("*.shop.example.com", "t42")
        );
    }

    private Rig With(object plugin, TimeProvider time = null, string more = "") =>
        new($"{zones.Resolvers},'challenges':{{'dns-01':'fake'}}{more}", plugin: plugin, time: time);
}
