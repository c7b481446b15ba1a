using Certwright.TestKit;

namespace Certwright.Dns.Tests.DuckDns;

public sealed class DuckDnsTests(ProviderRig<DuckDnsFake> rig) : IClassFixture<ProviderRig<DuckDnsFake>>
{
    private readonly DuckDnsFake _api = rig.Reset();

    [Fact]
    public async Task Passes_the_dns_01_kit_within_its_declared_limits_and_keeps_the_address()
    {
        var before = _api.Dns.Snapshot();

        var report = await rig.RunKitAsync(DuckDnsFake.Ours);

        report.ThrowIfFailed();
        Assert.Equal((false, false), (report.Features["many at once"], report.Features["read"]));
        Assert.Contains(report.Results, result => result is { Name: "set-get-remove", Outcome: CheckOutcome.Passed });
        Assert.Equal(before, _api.Dns.Snapshot());
    }

    [Theory]
    [InlineData(FakeApi.WrongSecret, DuckDnsFake.Ours)]
    [InlineData(FakeApi.GoodSecret, "theirs.duckdns.org")]
    public async Task A_wrong_token_or_one_for_another_name_is_explained_without_the_query(string token, string name)
    {
        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            rig.Create(token).SetAsync(SampleChallenges.For(name, name), default)
        );

        Assert.StartsWith("Duck DNS: GET /update was refused", error.Message);
        Assert.Contains(_api.Permission, error.Message);
        Assert.DoesNotContain(token, error.ToString());
    }

    [Fact]
    public async Task A_page_that_is_not_OK_fails_and_the_token_that_it_repeats_is_cut_out()
    {
        _api.Intercept = (request, _) => new(200, $"Blocked: {request.Url}");

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            rig.Create().SetAsync(SampleChallenges.For(DuckDnsFake.Ours, DuckDnsFake.Ours), default)
        );

        Assert.Contains("Blocked", error.Message);
        Assert.DoesNotContain(FakeApi.GoodSecret, error.ToString());
    }

    [Fact]
    public async Task Without_a_base_URL_the_first_request_is_for_the_production_API() =>
        Assert.Equal(
            "https://www.duckdns.org/update",
            await rig.FirstUrlWithoutAsync("baseUrl", SampleChallenges.For(DuckDnsFake.Ours, DuckDnsFake.Ours))
        );

    [Fact]
    public void The_CA_is_not_asked_while_its_resolver_may_remember_the_previous_value() =>
        Assert.Equal(TimeSpan.FromSeconds(_api.MinimumTtl), ((IChallengeTraits)rig.Create()).Traits.PropagationDelay);

    [Fact]
    public async Task A_name_elsewhere_is_told_to_delegate()
    {
        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            rig.Create().SetAsync(SampleChallenges.For("*.example.com"), default)
        );

        Assert.Contains("CNAME from _acme-challenge.example.com", error.Remedy);
        Assert.Empty(_api.Requests);
    }
}
