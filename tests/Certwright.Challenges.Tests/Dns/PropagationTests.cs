using System.Net;
using System.Net.Sockets;
using Certwright.Challenges;
using Certwright.Dns;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.Challenges.Tests.Dns;

public sealed class PropagationTests(Zones zones) : IClassFixture<Zones>
{
    private const string Head = "@ SOA ns1 hostmaster 1 3600 600 86400 1\n@ NS ns1\nns1 A 127.0.0.1\n";

    [Fact]
    public async Task The_wait_lasts_until_a_lagging_second_server_has_the_record()
    {
        var zone = new Dictionary<string, string> { ["example.com"] = $"{Head}@ NS ns2\nns2 A 127.0.0.2" };
        await using var primary = await Bind.StartAsync(zone);
        await using var secondary = await Bind.StartAsync(zone, ["127.0.0.2"], primary.Port);
        await using var impatient = Unpinned(primary, TimeSpan.FromMilliseconds(300));
        await using var patient = Unpinned(primary, TimeSpan.FromDays(1));
        await primary.UpdateAsync("example.com", Add("example.com"));

        var error = await Assert.ThrowsAsync<ChallengeException>(() => WaitAsync(impatient, "example.com"));
        Assert.Contains($"{secondary.Server} does not have the TXT record", error.Message);

        var waiting = WaitAsync(patient, "example.com");
        await secondary.UpdateAsync("example.com", "update add _acme-challenge.example.com. 60 TXT \"stale\"");
        Assert.False(waiting.IsCompleted);
        await secondary.UpdateAsync("example.com", Add("example.com"));
        await waiting;
        Assert.Empty(patient.Warnings);
    }

    [Fact]
    public async Task An_address_family_from_which_nothing_comes_is_passed_over()
    {
        await using var bind = await Bind.StartAsync(
            new Dictionary<string, string> { ["example.com"] = $"{Head}ns1 AAAA ::1" }
        );
        using var deaf = Deaf(new(IPAddress.IPv6Loopback, bind.Port));
        await using var rig = Unpinned(bind, TimeSpan.FromDays(1));
        await bind.UpdateAsync("example.com", Add("example.com"));

        await WaitAsync(rig, "example.com");

        Assert.Empty(rig.Warnings);
    }

    [Theory]
    [InlineData("warn")]
    [InlineData("require")]
    public async Task When_no_server_can_tell_the_ca_is_asked_unless_the_self_check_is_required(string mode)
    {
        await using var rig = new Rig(
            $"{zones.Resolvers},'selfCheck':'{mode}','dnsPropagationTimeout':'1ms','challenges':{{'dns-01':'fake'}}",
            plugin: new Lister("elsewhere.org")
        );

        var error = await Record.ExceptionAsync(() => WaitAsync(rig, "elsewhere.org"));

        Assert.Equal(mode == "require", error is ChallengeException);
        Assert.Contains("No server answers for _acme-challenge.elsewhere.org", error?.Message ?? rig.Warnings.Last());
        if (error is ChallengeException stopped)
        {
            Assert.StartsWith("Check that dnsResolvers names a server", stopped.Remedy);
        }
    }

    [Fact]
    public async Task A_plugin_that_writes_at_the_target_by_itself_is_checked_there()
    {
        await using var rig = new Rig(
            $"{zones.Resolvers},'dnsFollowCname':false,'dnsPropagationTimeout':'1ms','challenges':{{'dns-01':'fake'}}",
            plugin: new Idle()
        );
        Assert.Contains(
            "challenges.other.net",
            (await Assert.ThrowsAsync<ChallengeException>(() => WaitAsync(rig, "away.example.com"))).Message
        );

        await zones.Second.UpdateAsync(
            "other.net",
            $"update add challenges.other.net. 60 TXT \"{Rig.Dns01("away.example.com").Value}\""
        );
        await WaitAsync(rig, "away.example.com");
    }

    [Theory]
    [InlineData("true")]
    [InlineData("false")]
    public async Task The_propagation_delay_is_waited_once_for_all_records_with_or_without_the_check(string check)
    {
        var time = new FakeTimeProvider();
        var plugin = new Lister("example.com") { Traits = new() { PropagationDelay = TimeSpan.FromSeconds(30) } };
        await using var rig = new Rig(
            $"'dnsResolvers':['{zones.First.Server}'],'dnsPropagationCheck':{check},'challenges':{{'dns-01':'fake'}}",
            plugin: plugin,
            time: time
        );
        await zones.First.UpdateAsync("example.com", Add("a.example.com"), Add("b.example.com"));

        var waiting = rig
            .Engine.Part<PropagationCheck>()
            .WaitAsync(
                [await rig.PlaceAsync("a.example.com"), await rig.PlaceAsync("b.example.com")],
                await rig.PlanAsync("a.example.com"),
                default
            );
        time.Advance(TimeSpan.FromSeconds(29));
        await zones.First.DumpAsync("example.com");
        Assert.False(waiting.IsCompleted);
        time.Advance(TimeSpan.FromSeconds(1));
        await waiting;
    }

    [Fact]
    public async Task A_silent_one_of_dns_resolvers_holds_up_neither_a_lookup_nor_the_wait()
    {
        using var deaf = Deaf(new(IPAddress.Loopback, Ports.Next()));
        await using var rig = new Rig(
            $"'dnsResolvers':['{deaf.Client.LocalEndPoint}','{zones.First.Server}'],'challenges':{{'dns-01':'fake'}}",
            plugin: new Idle()
        );
        await zones.First.UpdateAsync("example.com", Add("c.example.com"));

        await WaitAsync(rig, "c.example.com");

        Assert.Empty(rig.Warnings);
    }

    private static string Add(string name) => $"update add _acme-challenge.{name}. 60 TXT \"{Rig.Dns01(name).Value}\"";

    private static async Task WaitAsync(Rig rig, string name) =>
        await rig
            .Engine.Part<PropagationCheck>()
            .WaitAsync([await rig.PlaceAsync(name)], await rig.PlanAsync(name), default);

    private static UdpClient Deaf(IPEndPoint endpoint)
    {
        try
        {
            return new(endpoint);
        }
        catch (SocketException) when (endpoint.AddressFamily == AddressFamily.InterNetworkV6)
        {
            // This machine has no IPv6, which is the very case.
            return null;
        }
    }

    private static Rig Unpinned(Bind resolver, TimeSpan timeout)
    {
        var rig = new Rig(
            "'challenges':{'dns-01':'fake'}",
            plugin: new Idle { Traits = new() { PropagationTimeout = timeout } }
        );
        (rig.Engine.Part<DnsResolvers>().SystemResolvers, rig.Engine.Part<DnsResolvers>().NameServerPort) = (
            () => [IPEndPoint.Parse(resolver.Server)],
            resolver.Port
        );
        return rig;
    }
}
