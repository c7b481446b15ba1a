namespace Certwright.Dns.Tests.Ionos;

public sealed class IonosTests(ProviderRig<IonosFake> rig) : ProviderTests<IonosFake>(rig)
{
    protected override string ProductionUrl => "https://api.hosting.ionos.com/dns/v1/zones";

    [Fact]
    public void A_key_without_its_prefix_is_refused_before_any_call()
    {
        var error = Assert.ThrowsAny<CertwrightException>(() => Rig.CreateWith(new { apiKey = FakeApi.GoodSecret }));

        Assert.Contains("public prefix", error.Message);
        Assert.DoesNotContain(FakeApi.GoodSecret, error.Message);
    }
}
