namespace Certwright.Dns.Tests.DNSimple;

public sealed class DNSimpleTests(ProviderRig<DNSimpleFake> rig) : ProviderTests<DNSimpleFake>(rig)
{
    protected override string ProductionUrl => "https://api.dnsimple.com/v2/whoami";

    [Theory]
    [InlineData(1010)]
    [InlineData("1010")]
    public Task A_user_token_works_with_the_accounts_number(object account) =>
        AssertPublishesAsync(
            new
            {
                baseUrl = DNSimpleFake.BaseUrl,
                token = DNSimpleFake.UserSecret,
                account,
            }
        );

    [Fact]
    public async Task A_user_token_alone_is_told_to_name_the_account()
    {
        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            Rig.Create(DNSimpleFake.UserSecret).SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains("Set account", error.Remedy);
    }

    [Fact]
    public Task The_token_may_be_spelt_as_in_Greenlocks_manual() =>
        AssertPublishesAsync(new { baseUrl = DNSimpleFake.BaseUrl, apikey = FakeApi.GoodSecret });
}
