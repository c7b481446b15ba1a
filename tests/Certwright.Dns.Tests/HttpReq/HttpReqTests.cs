using Certwright.TestKit;

namespace Certwright.Dns.Tests.HttpReq;

public sealed class HttpReqTests(ProviderRig<HttpReqFake> rig) : IClassFixture<ProviderRig<HttpReqFake>>
{
    private readonly HttpReqFake _api = rig.Reset();

    [Fact]
    public async Task Passes_the_dns_01_kit_although_every_third_call_fails_in_passing()
    {
        var (before, failed) = (_api.Dns.Snapshot(), new HashSet<string>());
        _api.Intercept = (request, next) =>
            _api.Requests.Count % 3 == 0 && failed.Add(request.Body) ? new(503) : next();

        var report = await rig.RunKitAsync(FakeApi.Zone);

        Assert.True(
            report.Results.All(result => result.Outcome == CheckOutcome.Passed || result.Name == "zones"),
            report.ToString()
        );
        Assert.Equal(before, _api.Dns.Snapshot());
    }

    [Fact]
    public async Task A_wrong_password_is_explained_and_not_shown()
    {
        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            rig.Create(FakeApi.WrongSecret).SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Matches($"^httpreq: .*{_api.Permission}", error.Message);
        Assert.DoesNotContain(FakeApi.WrongSecret, error.ToString());
    }

    [Fact]
    public async Task Raw_mode_posts_the_bare_domain_the_token_and_the_key_authorization()
    {
        var challenge = SampleChallenges.For("*.example.com") with
        {
            Token = "token",
            KeyAuthorization = "token.thumbprint",
        };
        var plugin = rig.Create(more: new { mode = "RAW" });
        _api.Intercept = (_, _) => new(200);

        await plugin.SetAsync(challenge, default);
        await plugin.RemoveAsync(challenge, default);

        Assert.Equal(["POST /acme/present", "POST /acme/cleanup"], _api.Requests.Select(request => $"{request}"));
        Assert.All(_api.Requests, request =>
            Assert.Equal("""{"domain":"example.com","token":"token","keyAuth":"token.thumbprint"}""", request.Body)
        );
    }

    [Fact]
    public async Task Raw_mode_refuses_dns_account_01_and_then_has_nothing_to_clean_up()
    {
        var challenge = SampleChallenges.For("example.com") with
        {
            Type = ChallengeTypes.DnsAccount01,
            KeyAuthorization = "token.thumbprint",
        };
        var plugin = rig.Create(more: new { mode = "RAW" });

        var error = await Assert.ThrowsAsync<CertwrightException>(() => plugin.SetAsync(challenge, default));
        await plugin.RemoveAsync(challenge, default);

        Assert.Contains("only dns-01", error.Message);
        Assert.Empty(_api.Requests);
    }

    [Fact]
    public void An_unknown_mode_is_refused() =>
        Assert.Equal(
            "$.mode",
            Assert
                .Single(Assert.Throws<ConfigException>(() => rig.Create(more: new { mode = "cooked" })).Problems)
                .Location.Path
        );

    [Fact]
    public async Task The_kit_gives_raw_mode_a_key_authorization_that_fits_the_token()
    {
        _api.Intercept = (_, _) => new(200);

        await Dns01Kit.RunAsync(() => rig.Create(more: new { mode = "RAW" }), new() { Zone = FakeApi.Zone });

        Assert.NotEmpty(_api.Requests);
        Assert.All(_api.Requests, request =>
            Assert.StartsWith($"{request.Json["token"]}.", (string)request.Json["keyAuth"])
        );
    }

    [Fact]
    public void A_missing_endpoint_and_half_a_credential_are_reported_together() =>
        Assert.Equal(
            ["$.endpoint", "$.username"],
            Assert
                .Throws<ConfigException>(() => rig.CreateWith(new { password = "alone" }))
                .Problems.Select(problem => problem.Location.Path)
        );
}
