namespace Certwright.Dns.Tests.PowerDns;

public sealed class PowerDnsTests(ProviderRig<PowerDnsFake> rig) : ProviderTests<PowerDnsFake>(rig)
{
    protected override string ProductionUrl => null;

    [Fact]
    public Task The_address_may_end_in_the_APIs_own_path() =>
        AssertPublishesAsync(new { baseUrl = $"{FakeApi.Origin}/api/v1/", token = FakeApi.GoodSecret });

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 0)]
    public async Task Notifying_can_be_turned_off(bool notify, int calls)
    {
        await Rig.Create(more: new { notify }).SetAsync(SampleChallenges.For("example.com"), default);

        Assert.Equal(calls, Api.Requests.Count(request => request.Path is [.., "notify"]));
    }
}
