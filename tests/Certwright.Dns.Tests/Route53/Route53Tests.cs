namespace Certwright.Dns.Tests.Route53;

public sealed class Route53Tests(ProviderRig<Route53Fake> rig) : ProviderTests<Route53Fake>(rig)
{
    protected override string ProductionUrl => "https://route53.amazonaws.com/2013-04-01/hostedzonesbyname";

    // From AWS's Signature Version 4 test suite: get-vanilla, post-vanilla and get-vanilla-query-order-key-case.
    [Theory]
    [InlineData("GET", "", "5fa00fa31553b73ebf1942676e86291e8372ff2a2260956d9b8aae1d763fbf31")]
    [InlineData("POST", "", "5da7c1a2acd57cee7505fc6676e4e544621c30862966e37dddb68e92efbe5d6b")]
    [InlineData(
        "GET",
        "?Param2=value2&Param1=value1",
        "b97d918cfa904a5beff61c982a1b6f458b799221646efd99d3219ec94cdf2500"
    )]
    public void The_check_that_every_request_must_pass_gives_the_published_signatures(
        string method,
        string query,
        string signature
    )
    {
        using var message = new HttpRequestMessage(new(method), $"https://example.amazonaws.com/{query}")
        {
            Headers = { { "X-Amz-Date", "20150830T123600Z" } },
        };

        Assert.Equal(
            signature,
            SigV4Check.Signature(
                new(message, ""),
                "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY",
                "20150830/us-east-1/service/aws4_request",
                "host;x-amz-date"
            )
        );
    }

    [Fact]
    public Task Greenlocks_option_names_work() =>
        AssertPublishesAsync(
            new Dictionary<string, object>
            {
                ["baseUrl"] = $"{FakeApi.Origin}/2013-04-01",
                ["AWS_ACCESS_KEY_ID"] = "AKIDWRITER",
                ["AWS_SECRET_ACCESS_KEY"] = FakeApi.GoodSecret,
                ["ensureSync"] = true,
                ["debug"] = false,
            }
        );

    [Fact]
    public Task A_temporary_key_in_China_is_signed_for_that_partition()
    {
        (Api.Region, Api.SessionToken) = ("cn-northwest-1", "session/token+1=");
        return AssertPublishesAsync(
            new
            {
                baseUrl = FakeApi.Origin,
                accessKeyId = "AKIDWRITER",
                secretAccessKey = FakeApi.GoodSecret,
                sessionToken = Api.SessionToken,
                region = "cn-north-1",
            }
        );
    }

    [Fact]
    public void Without_a_key_the_machines_identity_is_not_looked_for() =>
        Assert.Contains(
            "ambientCredentials",
            Assert.Throws<ConfigException>(() => Rig.CreateWith(new { baseUrl = FakeApi.Origin })).Message
        );

    [Theory]
    [InlineData(true, 4)]
    [InlineData(false, 0)]
    public async Task A_new_record_is_waited_for_until_it_is_in_sync(bool ensureSync, int polls)
    {
        Api.PendingPolls = 3;

        await Rig.Create(more: new { ensureSync }).SetAsync(SampleChallenges.For("example.com"), default);

        Assert.Equal(polls, Api.Requests.Count(request => request.Path is [_, "change", _]));
    }

    [Fact]
    public async Task Two_public_zones_of_one_name_need_a_hosted_zone_id_which_needs_no_listing()
    {
        var challenge = SampleChallenges.For("example.com");
        Api.Twins.Add((FakeApi.Zone, "ZTWIN", false));
        var error = await Assert.ThrowsAsync<CertwrightException>(() => Rig.Create().SetAsync(challenge, default));
        Assert.Contains("hostedZoneId", error.Remedy);
        Api.Requests.Clear();

        await Rig.Create(more: new { hostedZoneId = $"/hostedzone/{Api.IdOf(FakeApi.Zone)}" })
            .SetAsync(challenge, default);

        Assert.Equal([challenge.Value], Api.Dns.Published(challenge.RecordName));
        Assert.DoesNotContain(Api.Requests, request => request.Path[1] == "hostedzonesbyname");
    }

    [Fact]
    public async Task Zones_are_listed_once_for_many_records_and_again_for_a_new_zone()
    {
        var plugin = Rig.Create();
        await Task.WhenAll(
            Enumerable.Range(0, 10).Select(n => plugin.SetAsync(SampleChallenges.For($"n{n}.example.com"), default))
        );
        Assert.Equal(3, Api.Requests.Count(request => request.Path[1] == "hostedzonesbyname"));

        Api.Dns.Zones.Add("new.example");
        await plugin.SetAsync(SampleChallenges.For("new.example", "new.example"), default);

        Assert.Single(Api.Dns.Published("_acme-challenge.new.example"));
    }

    [Fact]
    public async Task A_value_that_joins_the_set_between_the_read_and_the_write_survives()
    {
        var (challenge, writes) = (SampleChallenges.For("example.com"), 0);
        Api.AddTxt(challenge.RecordName, "before");
        Api.Intercept = (request, next) =>
        {
            if (Api.IsWrite(request) && writes++ == 0)
            {
                Api.AddTxt(challenge.RecordName, "between");
            }

            return next();
        };

        await Rig.Create().SetAsync(challenge, default);

        Assert.Equivalent(
            new[] { "before", "between", challenge.Value },
            Api.Dns.Published(challenge.RecordName),
            strict: true
        );
        Assert.DoesNotContain(Api.Requests, request => request.Body.Contains("UPSERT"));
    }

    [Theory]
    [InlineData("<ErrorResponse><Error><Code>Throttling</Code></Error></ErrorResponse>")]
    [InlineData("<ErrorResponse><Error><Code>PriorRequestNotComplete</Code></Error></ErrorResponse>")]
    [InlineData(
        "<InvalidChangeBatch><Messages><Message>but it already exists</Message></Messages></InvalidChangeBatch>"
    )]
    public Task A_passing_refusal_that_comes_as_400_is_tried_again(string body)
    {
        var refusals = 2;
        Api.Intercept = (request, next) => Api.IsWrite(request) && refusals-- > 0 ? new(400, body, "text/xml") : next();
        return AssertPublishesAsync(Api.Options(FakeApi.GoodSecret));
    }
}
