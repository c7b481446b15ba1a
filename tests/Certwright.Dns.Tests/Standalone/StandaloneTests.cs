using System.Net;
using System.Net.Sockets;
using Certwright.Harness;
using Certwright.TestKit;

namespace Certwright.Dns.Tests.Standalone;

public sealed class StandaloneTests : IAsyncLifetime
{
    private const string Zone = "acme.example.net";

    private readonly PluginHarness _harness = NewHarness();
    private readonly List<IAsyncDisposable> _plugins = [];
    private readonly int _port = Ports.Next();

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => Task.WhenAll(_plugins.Select(plugin => plugin.DisposeAsync().AsTask()));

    [Fact]
    public async Task Passes_every_check_of_the_dns_01_kit_as_dig_sees_it()
    {
        var report = await Dns01Kit.RunAsync(
            () => Create(),
            new()
            {
                Zone = Zone,
                WriteAtZoneName = true,
                Reader = (challenge, _) => Dig.TxtAsync(_port, challenge.RecordName),
            }
        );

        Assert.True(report.Results.All(result => result.Outcome == CheckOutcome.Passed), report.ToString());
    }

    [Theory]
    [InlineData(Zone, "SOA", "+notcp", @"flags: qr aa rd; QUERY: 1, ANSWER: 1,.*SOA\s+ns\.acme\.example\.net\.")]
    [InlineData(Zone, "NS", "+tcp", @"flags: qr aa rd;.*NS\s+ns\.acme\.example\.net\.")]
    [InlineData($"ns.{Zone}", "A", "+noedns", @"ADDITIONAL: 0.*A\s+127\.0\.0\.1")]
    [InlineData(
        $"nothing.{Zone}",
        "TXT",
        "+notcp",
        @"NOERROR.*ANSWER: 0, AUTHORITY: 1.*\nacme\.example\.net\.\s+1\s+IN\s+SOA"
    )]
    [InlineData($"nothing.{Zone}", "CAA", "+dnssec", "NOERROR.*ANSWER: 0, AUTHORITY: 1")]
    [InlineData("example.net", "A", "+recurse", "REFUSED.*flags: qr rd; QUERY: 1, ANSWER: 0, AUTHORITY: 0")]
    [InlineData("notacme.example.net", "TXT", "+tcp", "REFUSED")]
    [InlineData(@"x\.acme.example.net", "TXT", "+notcp", "REFUSED")]
    [InlineData(Zone, "AXFR", "+tcp", "Transfer failed")]
    [InlineData(Zone, "SOA", "+opcode=update", "NOTIMP")]
    [InlineData(Zone, "SOA", "+header-only", "FORMERR")]
    [InlineData(Zone, "SOA", "+edns=1", "BADVERS")]
    public async Task Answers_for_its_own_zone_only_and_never_recurses(
        string name,
        string type,
        string flag,
        string pattern
    )
    {
        await StartAsync();

        Assert.Matches($"(?s){pattern}", await Dig.RunAsync(_port, name, type, flag, "+noednsnegotiation"));
    }

    [Fact]
    public async Task Another_nodes_challenge_is_found_in_any_letter_case_which_comes_back()
    {
        var challenge = SampleChallenges.For($"shop.{Zone}");
        await StartAsync();
        await _harness.Board.PostAsync(challenge, default);

        Assert.Matches(
            $"_AcMe-ChAlLeNgE.sHoP.ACME.example.NET.\\s+1\\s+IN\\s+TXT\\s+\"{challenge.Value}\"",
            await Dig.RunAsync(_port, "_AcMe-ChAlLeNgE.sHoP.ACME.example.NET", "TXT")
        );
    }

    [Fact]
    public async Task Too_many_values_for_a_datagram_come_over_TCP()
    {
        var plugin = Create();
        var challenges = Enumerable.Range(0, 40).Select(_ => SampleChallenges.For(Zone)).ToArray();
        await Task.WhenAll(challenges.Select(challenge => plugin.SetAsync(challenge, default)));

        Assert.Contains(
            "flags: qr aa tc",
            await Dig.RunAsync(_port, challenges[0].RecordName, "TXT", "+ignore", "+bufsize=4096")
        );
        Assert.Equal(
            challenges.Select(challenge => challenge.Value).Order(),
            (await Dig.TxtAsync(_port, challenges[0].RecordName)).Order()
        );
    }

    [Fact]
    public async Task Every_damaged_query_gets_a_reply_and_a_reply_gets_none()
    {
        await StartAsync();
        using var client = new UdpClient("127.0.0.1", _port);
        byte[] query =
        [
            0,
            0,
            0,
            0,
            0,
            1,
            0,
            0,
            0,
            0,
            0,
            1,
            .. "\u0004acme\u0007example\u0003net\0"u8,
            0,
            16,
            0,
            1,
            0,
            0,
            41,
            4,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
        ];
        await client.SendAsync((byte[])[9, 9, 0x80, .. query[3..]]);
        await client.SendAsync(query.AsMemory(..11));
        var random = new Random(53);
        for (var id = 0; id < 500; id++)
        {
            var damaged = query[..random.Next(12, query.Length + 1)];
            (damaged[0], damaged[1], damaged[random.Next(3, damaged.Length)]) = (
                (byte)(id >> 8),
                (byte)id,
                (byte)random.Next(256)
            );

            await client.SendAsync(damaged);

            Assert.Equal(damaged[..2], (await client.ReceiveAsync().WaitAsync(TimeSpan.FromMinutes(1))).Buffer[..2]);
        }
    }

    [Fact]
    public async Task A_second_process_leans_on_the_first_and_takes_the_port_when_that_ends()
    {
        var (first, second, challenge) = (await StartAsync(), await StartAsync(), SampleChallenges.For($"shop.{Zone}"));
        await second.SetAsync(challenge, default);
        Assert.Equal([challenge.Value], await Dig.TxtAsync(_port, challenge.RecordName));
        Assert.Empty(await Dig.TxtAsync(_port, Zone));

        await ((IAsyncDisposable)first).DisposeAsync();

        await Eventually.TrueAsync(async () =>
            (await Dig.TxtAsync(_port, challenge.RecordName)).Contains(challenge.Value)
        );
    }

    [Fact]
    public async Task A_port_holder_with_another_store_is_an_error_that_says_how_to_fix_it()
    {
        await StartAsync();

        var error = await Assert.ThrowsAsync<CertwrightException>(() => StartAsync(NewHarness()));

        Assert.Contains($"127.0.0.1:{_port} is in use", error.Message);
        Assert.Contains("same store", error.Remedy);
    }

    [Fact]
    public async Task A_name_without_its_CNAME_is_refused()
    {
        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            Create().SetAsync(SampleChallenges.For("*.example.com"), default)
        );

        Assert.StartsWith($"_acme-challenge.example.com does not lead into {Zone}", error.Message);
        Assert.Contains("CNAME", error.Remedy);
    }

    [Theory]
    [InlineData("*.example.net", "127.0.0.1:53", "$.zone")]
    [InlineData("_acme.example.net", "localhost:53", "$.listen")]
    [InlineData(Zone, "5353", "$.listen")]
    [InlineData(Zone, ":5353", "$.nameServer")]
    public void A_bad_option_is_a_config_error_at_its_place(string zone, string listen, string place)
    {
        var error = Assert.Throws<ConfigException>(() =>
            _harness.Create<IChallengeHandler>("acme-dns-01-standalone", new { zone, listen })
        );

        Assert.Equal(place, Assert.Single(error.Problems).Location.Path);
    }

    private static PluginHarness NewHarness() =>
        new("plugins/dns/Certwright.Dns.Standalone", new() { ConfigDirectory = AppContext.BaseDirectory });

    private IChallengeHandler Create(PluginHarness other = null)
    {
        var plugin = (other ?? _harness).Create<IChallengeHandler>(
            "acme-dns-01-standalone",
            new
            {
                zone = "ACME.example.net.",
                listen = $"{IPAddress.Loopback}:{_port}",
                nameServer = $"ns.{Zone}",
            }
        );
        _plugins.Add((IAsyncDisposable)plugin);
        return plugin;
    }

    private async Task<IChallengeHandler> StartAsync(PluginHarness other = null)
    {
        var plugin = Create(other);
        await ((IChallengeResponder)plugin).StartAsync(new(), default);
        return plugin;
    }
}
