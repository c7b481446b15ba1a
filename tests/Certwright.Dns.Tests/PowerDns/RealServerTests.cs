using Certwright.Harness;

namespace Certwright.Dns.Tests.PowerDns;

public sealed class RealServerTests(PowerDnsFixture pdns) : IClassFixture<PowerDnsFixture>
{
    private static readonly PluginHarness Harness = new(
        "plugins/dns/Certwright.Dns.PowerDns",
        new() { ConfigDirectory = AppContext.BaseDirectory }
    );

    [Fact]
    public async Task Passes_every_check_of_the_dns_01_kit() => Assert.Empty(await pdns.PassKitAsync(() => Create()));

    [Theory]
    [InlineData("mixed", true)]
    [InlineData("hidden", false)]
    public async Task Other_values_disabled_records_comments_and_the_ttl_outlast_a_challenge(
        string host,
        bool hasLiveValue
    )
    {
        var challenge = SampleChallenges.For($"{host}.example.com");
        object[] live = hasLiveValue
            ? [new { content = "\"two\" \"strings \\\"quoted\\\" \\200\"", disabled = false }]
            : [];
        object[] records = [new { content = "\"off\"", disabled = true }, .. live];
        object[] comments = [new { content = "ask ops", account = "ops" }];
        await pdns.Server.PatchAsync(
            FakeApi.Zone,
            new
            {
                name = $"{challenge.RecordName}.",
                type = "TXT",
                ttl = 777,
                changetype = "REPLACE",
                records,
                comments,
            }
        );
        var before = await pdns.Server.DumpAsync(FakeApi.Zone);

        await Create().SetAsync(challenge, default);
        var served = await pdns.ReadAsync(challenge);
        await Create().RemoveAsync(challenge, default);

        Assert.Contains(challenge.Value, served);
        Assert.DoesNotContain("off", served);
        Assert.Equal(before, await pdns.Server.DumpAsync(FakeApi.Zone));
    }

    [Fact]
    public async Task A_primary_zone_notifies_its_secondaries_and_a_native_one_does_not()
    {
        await pdns.Server.AddZoneAsync("primary.example", "Master");
        var native = SampleChallenges.For("www.sub.example.com", "sub.example.com");

        await Create().SetAsync(native, default);
        await Create().SetAsync(SampleChallenges.For("primary.example", "primary.example"), default);

        Assert.Contains(
            "PUT /api/v1/servers/localhost/zones/primary.example./notify HTTP/1.1\" 200",
            await LogAfterNotifyAsync()
        );
        Assert.DoesNotContain("example.com./notify", pdns.Server.Log);
    }

    [Fact]
    public async Task A_secondary_zone_is_refused()
    {
        await pdns.Server.AddZoneAsync("copy.example", "Slave");

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            Create().SetAsync(SampleChallenges.For("copy.example", "copy.example"), default)
        );

        Assert.Contains("as a secondary", error.Message);
    }

    [Fact]
    public async Task A_wrong_key_is_named_and_not_repeated()
    {
        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            Create(FakeApi.WrongSecret).SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains("was refused (HTTP 401", error.Message);
        Assert.DoesNotContain(FakeApi.WrongSecret, error.ToString());
    }

    private async Task<string> LogAfterNotifyAsync()
    {
        await Eventually.TrueAsync(() => Task.FromResult(pdns.Server.Log.Contains("./notify HTTP")));
        return pdns.Server.Log;
    }

    private IChallengeHandler Create(string token = null) =>
        Harness.Create<IChallengeHandler>(
            "acme-dns-01-powerdns",
            new { baseUrl = pdns.Server.Url, token = token ?? pdns.Server.ApiKey }
        );
}
