namespace Certwright.Dns.Tests.DnsMadeEasy;

public sealed class DnsMadeEasyTests(ProviderRig<DnsMadeEasyFake> rig) : ProviderTests<DnsMadeEasyFake>(rig)
{
    protected override string ProductionUrl => "https://api.dnsmadeeasy.com/V2.0/dns/managed/";

    // RFC 2202, section 3, test case 2.
    [Fact]
    public void The_check_that_every_request_must_pass_is_HMAC_SHA1_in_hex() =>
        Assert.Equal(
            "effcdf6ae5eb2fa2d27416d5f184df9c259a7c79",
            DnsMadeEasyFake.Signature("Jefe", "what do ya want for nothing?")
        );

    [Fact]
    public async Task The_rate_limit_comes_as_a_400_and_puts_the_order_off()
    {
        var (plugin, challenge) = (Rig.Create(), SampleChallenges.For("example.com"));
        await plugin.GetAsync(challenge, default);
        Api.Remaining = 1;

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => plugin.SetAsync(challenge, default));

        Assert.Contains("over the rate limit", error.Message);
        Assert.Equal(Rig.Clock.GetUtcNow().AddSeconds(100), error.RetryAt);
    }

    [Fact]
    public async Task The_rate_limit_is_also_known_by_its_words()
    {
        Api.Intercept = (_, _) => new(400, """{"error":["Rate limit exceeded"]}""", "application/json");

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            Rig.Create().SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Equal(Rig.Clock.GetUtcNow().AddSeconds(100), error.RetryAt);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Every_zone_is_listed_once_however_the_pages_are_numbered(int secondPage)
    {
        Api.SecondPage = secondPage;

        var zones = await ((IZoneLister)Rig.Create()).GetZonesAsync(new(["example.com"]), default);

        Assert.Equal(Api.Dns.Zones.Order(), zones.Order());
        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret));
    }

    [Fact]
    public async Task A_wrong_clock_is_named()
    {
        var ahead = new SkippingClock();
        ahead.Advance(TimeSpan.FromDays(1));
        Api.Time = ahead;

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            Rig.Create().SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains("too far out of sync", error.Message);
        Assert.Contains("a clock that is right", error.Message);
    }
}
