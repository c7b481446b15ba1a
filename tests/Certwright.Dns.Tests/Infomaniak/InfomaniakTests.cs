namespace Certwright.Dns.Tests.Infomaniak;

public sealed class InfomaniakTests(ProviderRig<InfomaniakFake> rig) : ProviderTests<InfomaniakFake>(rig)
{
    protected override bool ListsZones => false;

    protected override string ProductionUrl => "https://api.infomaniak.com/2/zones/example.com/records";

    [Fact]
    public async Task An_error_with_the_status_200_is_an_error()
    {
        var refusal = FakeReply.Json(
            200,
            new { result = "error", error = new { code = "zone_locked", description = "Locked" } }
        );
        Api.Intercept = (request, next) => Api.IsWrite(request) ? refusal : next();

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            Rig.Create().SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains("zone_locked; Locked", error.Message);
    }

    [Fact]
    public async Task A_throttled_write_waits_for_a_third_of_the_minute() =>
        Assert.Equal(TimeSpan.FromSeconds(20), await WaitAfterAsync(new(429)));
}
