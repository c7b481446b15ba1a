namespace Certwright.Dns.Tests.Linode;

public sealed class LinodeTests(ProviderRig<LinodeFake> rig) : ProviderTests<LinodeFake>(rig)
{
    protected override string ProductionUrl => "https://api.linode.com/v4/domains";

    [Fact]
    public async Task A_secondary_zone_is_refused_by_name()
    {
        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            Rig.Create().SetAsync(SampleChallenges.For(LinodeFake.Secondary, LinodeFake.Secondary), default)
        );

        Assert.Contains($"no primary zone {LinodeFake.Secondary}", error.Message);
    }
}
