namespace Certwright.Dns.Tests.Hetzner;

public sealed class HetznerTests(ProviderRig<HetznerFake> rig) : ProviderTests<HetznerFake>(rig)
{
    protected override string ProductionUrl =>
        "https://api.hetzner.cloud/v1/zones/example.com/rrsets/_acme-challenge/TXT";

    [Theory]
    [InlineData("error", "action_failed: Zone is full")]
    [InlineData("running", "still running after 90 seconds")]
    public async Task An_action_that_was_accepted_but_does_not_succeed_is_an_error(string outcome, string words)
    {
        Api.Outcome = outcome;

        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            Rig.Create().SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains(words, error.Message);
    }

    [Fact]
    public async Task A_locked_zone_is_tried_again()
    {
        var locks = 2;
        Api.Intercept = (request, next) =>
            Api.IsWrite(request) && locks-- > 0
                ? FakeReply.Json(423, new { error = new { code = "locked", message = "Busy" } })
                : next();

        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret));
    }
}
