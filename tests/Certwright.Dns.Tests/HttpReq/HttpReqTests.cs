using Certwright.TestKit;

namespace Certwright.Dns.Tests.HttpReq;

public sealed class HttpReqTests(ProviderRig<HttpReqFake> rig) : IClassFixture<ProviderRig<HttpReqFake>>
{
    private readonly HttpReqFake api = rig.Reset();

    [Fact]
    public async Task Passes_the_dns_01_kit_although_every_third_call_fails_in_passing()
    {
        var (before, failed) = (api.Dns.Snapshot(), new HashSet<string>());
        api.Intercept = (request, next) => api.Requests.Count % 3 == 0 && failed.Add(request.Body) ? new(503) : next();

        var report = await rig.RunKitAsync(FakeApi.Zone);

        Assert.True(report.Results.All(result => result.Outcome == CheckOutcome.Passed || result.Name == "zones"), report.ToString());
        Assert.Equal(before, api.Dns.Snapshot());
    }

    [Fact]
    public async Task A_wrong_password_is_explained_and_not_shown()
    {
        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => rig.Create(FakeApi.WrongSecret).SetAsync(Proofs.For("example.com"), default));

        Assert.Matches($"^httpreq: .*{api.Permission}", error.Message);
        Assert.DoesNotContain(FakeApi.WrongSecret, error.ToString());
    }

    [Fact]
    public void A_missing_endpoint_and_half_a_credential_are_reported_together() =>
        Assert.Equal(["$.endpoint", "$.username"], Assert.Throws<ConfigException>(() => rig.CreateWith(new { password = "alone" })).Problems.Select(problem => problem.Location.Path));
}
