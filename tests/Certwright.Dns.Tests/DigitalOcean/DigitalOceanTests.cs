namespace Certwright.Dns.Tests.DigitalOcean;

public sealed class DigitalOceanTests(ProviderRig<DigitalOceanFake> rig) : ProviderTests<DigitalOceanFake>(rig)
{
    protected override string ProductionUrl => "https://api.digitalocean.com/v2/domains/example.com/records";

    [Fact]
    public Task Greenlocks_longer_base_url_works() =>
        AssertPublishesAsync(new { baseUrl = $"{FakeApi.Origin}/v2/domains", token = FakeApi.GoodSecret });

    [Fact]
    public void A_missing_token_and_a_bad_base_url_are_config_errors()
    {
        Assert.Contains(
            "token",
            Assert.Throws<ConfigException>(() => Rig.CreateWith(new { baseUrl = FakeApi.Origin })).Message,
            StringComparison.OrdinalIgnoreCase
        );
        Assert.Contains(
            "https://",
            Assert.Throws<ConfigException>(() => Rig.Create(more: new { baseUrl = "api.localhost/v2" })).Message
        );
    }
}
