using Makaretu.Dns;

namespace Certwright.Gateway.Tests.Mdns;

/// <summary><c>serve</c> and a phone, each in a network namespace, so that no packet reaches a real network.</summary>
public sealed class MdnsTests : IAsyncLifetime
{
    private const string Group = "224.0.0.251";
    private const int DigGotNoReply = 9;

    private readonly TempFolder _folder = new();
    private NetworkNamespace _box;
    private NetworkNamespace _phone;

    public async Task InitializeAsync() => (_box, _phone) = await NetworkNamespace.PairAsync();

    public async Task DisposeAsync()
    {
        await _phone.DisposeAsync();
        await _box.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_phone_hears_of_the_local_sites_finds_them_and_is_told_when_they_go()
    {
        await _phone.IpAsync($"route add {Group} dev {NetworkNamespace.Cable}", "address add 198.51.100.2/32 dev lo");
        await _box.IpAsync("route add 198.51.100.2 via 192.0.2.2");
        var ear = await _phone.StartAsync(
            "socat",
            [
                "-d",
                "-d",
                "-u",
                $"UDP4-RECV:5353,reuseaddr,ip-add-membership={Group}:192.0.2.2",
                $"CREATE:{_folder["heard"]}",
            ]
        );
        await ear.WaitForLogAsync("starting data transfer");
        Save(enabled: false, "nas.local", "shop.example.test");
        var serve = await _box.ServeAsync(_folder["greenlock.d"]);
        await serve.WaitForLogAsync("cert_issue nas.local");
        Assert.Empty(await _box.ReadAsync("ss", "-Hlun", "sport = 5353"));

        Save(enabled: true, "nas.local", "shop.example.test");
        await serve.WaitForLogAsync("Answering mDNS for nas.local.");
        await Eventually.TrueAsync(() => Heard().OfType<SRVRecord>().Any(record => record.Target == "nas.local"));

        Assert.Equal("192.0.2.1", await DigAsync("@192.0.2.1", "NAS.local", "A"));
        Assert.Contains("2001:db8::1", (await DigAsync("@2001:db8::1", "nas.local", "AAAA")).Split('\n'));
        Assert.Equal("nas._https._tcp.local.", await DigAsync("@192.0.2.1", "_https._tcp.local", "PTR"));
        Assert.Equal("0 0 443 nas.local.", await DigAsync("@192.0.2.1", "nas._https._tcp.local", "SRV"));
        string[] trusting = ["-qsS", "--cacert", _folder["greenlock.d/local-ca/root.pem"]];
        Assert.Equal(
            "nas.local",
            await _phone.ReadAsync("curl", [.. trusting, "--resolve", "nas.local:443:192.0.2.1", "https://nas.local/"])
        );

        // Nothing is announced under this name, so its record can only be a reply.
        const string Types = "_services._dns-sd._udp.local";
        await MulticastAsync([0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0xC0, 12]);
        await MulticastAsync(
            new Message
            {
                Questions =
                {
                    new() { Name = Types, Type = DnsType.PTR },
                },
            }.ToByteArray()
        );
        await Eventually.TrueAsync(() => Heard().Any(record => record.Name == Types));

        string[] once = ["-p", "5353", "+tries=1", "+timeout=1", "@192.0.2.1"];
        var unanswered = await Task.WhenAll(
            _phone.RunAsync("dig", [.. once, "other.local"]),
            _phone.RunAsync("dig", [.. once, "shop.example.test"]),
            _phone.RunAsync("dig", [.. once, "-b", "198.51.100.2", "nas.local"])
        );
        Assert.All(unanswered, result => Assert.Equal(DigGotNoReply, result.ExitCode));

        Save(enabled: true, "printer.local");
        await serve.WaitForLogAsync("Answering mDNS for printer.local.");
        await Eventually.TrueAsync(() => Heard().Any(record => record.Name == "nas.local" && record.TTL.Ticks == 0));
        await serve.SignalAsync("TERM");
        Assert.Equal(0, await serve.WaitForExitAsync());
        await Eventually.TrueAsync(() =>
            Heard().Any(record => record.Name == "printer.local" && record.TTL.Ticks == 0)
        );
    }

    private void Save(bool enabled, params string[] subjects)
    {
        var config = new
        {
            defaults = new { directoryUrl = "local", agreeToTerms = true },
            sites = subjects.Select(subject => new { subject }),
            mdns = new { enabled },
        };
        var saved = _folder.Write("greenlock.d/config.new", System.Text.Json.JsonSerializer.Serialize(config));
        File.Move(saved, _folder["greenlock.d/config.json"], overwrite: true);
    }

    private Task<string> DigAsync(params string[] args) => _phone.ReadAsync("dig", ["-p", "5353", "+short", .. args]);

    private async Task MulticastAsync(byte[] packet)
    {
        await File.WriteAllBytesAsync(_folder["packet"], packet);
        var to = $"UDP4-DATAGRAM:{Group}:5353,bind=:5353,reuseaddr,ip-multicast-loop=0";
        await _phone.ReadAsync("socat", "-u", $"OPEN:{_folder["packet"]}", to);
    }

    /// <summary>The answers of all that was multicast so far.</summary>
    private List<ResourceRecord> Heard()
    {
        using var packets = new MemoryStream(File.ReadAllBytes(_folder["heard"]));
        List<ResourceRecord> answers = [];
        while (packets.Position < packets.Length)
        {
            answers.AddRange(((Message)new Message().Read(new WireReader(packets))).Answers);
        }

        return answers;
    }
}
