namespace Certwright.Dns.Tests.Bunny;

public sealed class BunnyTests(ProviderRig<BunnyFake> rig) : ProviderTests<BunnyFake>(rig)
{
    protected override string ProductionUrl => "https://api.bunny.net/dnszone";

    [Fact]
    public async Task A_zone_that_the_account_lacks_is_named_and_nothing_is_written()
    {
        var challenge = SampleChallenges.For("example.org", "example.org");

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => Rig.Create().SetAsync(challenge, default));

        Assert.Equal("Bunny DNS shows this credential no public zone example.org.", error.Message);
        Assert.Equal("Check the account and the credential's scope.", error.Remedy);
        Assert.DoesNotContain(Api.Requests, Api.IsWrite);
    }

    [Fact]
    public Task A_key_read_from_a_file_may_end_in_a_line_break() =>
        AssertPublishesAsync(Api.Options($"{FakeApi.GoodSecret}\r\n"));
}
