namespace Certwright.Dns.Tests.NameDotCom;

public sealed class NameDotComTests(ProviderRig<NameDotComFake> rig) : ProviderTests<NameDotComFake>(rig)
{
    protected override string ProductionUrl => "https://api.name.com/core/v1/domains/example.com/records";

    [Fact]
    public Task A_Greenlock_config_for_version_4_works() =>
        AssertPublishesAsync(
            new
            {
                baseUrl = $"{FakeApi.Origin}/v4/",
                username = "ops",
                apikey = FakeApi.GoodSecret,
            }
        );

    [Fact]
    public void The_providers_own_host_is_never_called_without_TLS() =>
        Assert.Equal("https://api.name.com/core/v1", BaseUrlMeantBy("http://api.name.com/v4/"));

    [Fact]
    public Task A_zone_with_no_records_can_be_written() =>
        AssertPublishesAsync(Api.Options(FakeApi.GoodSecret), SampleChallenges.For("ample.com", "ample.com"));
}
