namespace Certwright.Dns.Tests.Ovh;

public sealed class OvhTests(ProviderRig<OvhFake> rig) : ProviderTests<OvhFake>(rig)
{
    protected override bool ListsZones => false;

    protected override string ProductionUrl => "https://eu.api.ovh.com/1.0/auth/time";

    // The made-up keys and the signature with which OVHcloud tests its own Go client.
    [Fact]
    public void The_check_that_every_request_must_pass_gives_the_published_signature()
    {
        string[] keys = ["9ufkBmLaTQ9nz5yMUlg79taH0GNnzDjk", "5mBuy6SUQcRw2ZUxg0cG68BoDKpED4KY"];

        var signature = OvhFake.Signature([.. keys, "GET", "https://eu.api.ovh.com/1.0/auth", "", "1457018875"]);

        Assert.Equal("$1$e9556054b6309771395efa467c22e627407461ad", signature);
    }

    [Fact]
    public async Task A_change_whose_refresh_failed_is_published_by_the_next_try()
    {
        var challenge = SampleChallenges.For("example.com");
        Func<Challenge, CancellationToken, Task>[] calls = [Rig.Create().SetAsync, Rig.Create().RemoveAsync];
        var served = new List<int>();
        foreach (var call in calls)
        {
            Api.Intercept = (request, next) => request.Path is [.., "refresh"] ? new(500) : next();
            await Assert.ThrowsAnyAsync<CertwrightException>(() => call(challenge, default));
            served.Add(Api.Resolve(challenge.RecordName).Length);

            Api.Intercept = (_, next) => next();
            await call(challenge, default);
            served.Add(Api.Resolve(challenge.RecordName).Length);
        }

        Assert.Equal([0, 1, 1, 0], served);
    }

    [Fact]
    public async Task Requests_are_signed_with_the_servers_time_which_is_asked_once()
    {
        Api.Lead = TimeSpan.FromHours(-3);

        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret));

        Assert.Single(Api.Requests, request => request.Path is [.., "time"]);
    }

    [Fact]
    public async Task A_name_that_only_the_loose_search_matches_is_left_alone()
    {
        var challenge = SampleChallenges.For("example.com");
        Api.AddTxt("xacme-challenge.example.com", challenge.Value);

        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret), challenge);
        await Rig.Create().RemoveAsync(challenge, default);

        Assert.Equal([challenge.Value], Api.Resolve("xacme-challenge.example.com"));
    }

    [Fact]
    public async Task A_service_accounts_token_is_kept_and_replaced_before_it_runs_out()
    {
        var (plugin, challenge) = (
            Rig.CreateWith(OvhFake.ServiceAccount(FakeApi.GoodSecret)),
            SampleChallenges.For("example.com")
        );

        await plugin.SetAsync(challenge, default);
        Assert.Equal([challenge.Value], Api.Resolve(challenge.RecordName));
        Rig.Clock.Advance(TimeSpan.FromHours(1));
        await plugin.RemoveAsync(challenge, default);

        Assert.Empty(Api.Resolve(challenge.RecordName));
        Assert.Equal(2, Api.Requests.Count(request => request.Path is [.., "token"]));
    }

    [Fact]
    public async Task A_wrong_client_secret_is_a_refusal()
    {
        var plugin = Rig.CreateWith(OvhFake.ServiceAccount(FakeApi.WrongSecret));

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            plugin.SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains("was refused (HTTP 400: invalid_client)", error.Message);
    }

    [Theory]
    [InlineData("ovh-ca", "https://ca.ovh.com/auth/oauth2/token")]
    [InlineData("ovh-us", "https://us.ovhcloud.com/auth/oauth2/token")]
    public async Task The_endpoint_picks_the_region(string endpoint, string tokenUrl)
    {
        Api.Intercept = (_, _) => new(401);
        var plugin = Rig.CreateWith(
            new
            {
                endpoint,
                clientId = "id",
                clientSecret = "secret",
            }
        );

        await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            plugin.SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Equal(tokenUrl, Assert.Single(Api.Requests).Url.AbsoluteUri);
    }

    [Fact]
    public void Exactly_one_whole_kind_of_credential_is_needed()
    {
        object[] wrong =
        [
            new { },
            new { applicationKey = "a", applicationSecret = "b" },
            new
            {
                clientId = "a",
                clientSecret = "b",
                consumerKey = "c",
            },
        ];

        Assert.All(wrong, options =>
            Assert.Contains("Give either", Assert.ThrowsAny<CertwrightException>(() => Rig.CreateWith(options)).Message)
        );
    }
}
