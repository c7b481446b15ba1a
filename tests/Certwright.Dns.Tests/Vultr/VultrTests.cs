namespace Certwright.Dns.Tests.Vultr;

public sealed class VultrTests(ProviderRig<VultrFake> rig) : ProviderTests<VultrFake>(rig)
{
    protected override string ProductionUrl => "https://api.vultr.com/v2/domains/example.com/records";

    [Fact]
    public Task A_Greenlock_config_for_version_1_works() =>
        AssertPublishesAsync(new { baseUrl = $"{FakeApi.Origin}/v1/dns", token = FakeApi.GoodSecret });
}
