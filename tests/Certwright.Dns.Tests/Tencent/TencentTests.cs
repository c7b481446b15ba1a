namespace Certwright.Dns.Tests.Tencent;

public sealed class TencentTests(ProviderRig<TencentFake> rig) : ProviderTests<TencentFake>(rig)
{
    protected override string ProductionUrl => "https://dnspod.tencentcloudapi.com/";

    // The worked example in Tencent Cloud's documentation of signature v3, with its made-up key.
    [Fact]
    public void The_check_that_every_request_must_pass_gives_the_published_signature()
    {
        const string Body =
            """{"Limit": 1, "Filters": [{"Values": ["\u672a\u547d\u540d"], "Name": "instance-name"}]}""";
        using var message = new HttpRequestMessage(HttpMethod.Post, "https://cvm.tencentcloudapi.com/")
        {
            Content = new StringContent(Body, System.Text.Encoding.UTF8, "application/json"),
            Headers = { { "X-TC-Timestamp", "1551113065" } },
        };

        var header = TencentFake.Authorization(
            new(message, Body),
            "id",
            "Gu5t9xGARNpq86cd98joQYCN3EXAMPLE",
            "cvm",
            "content-type;host"
        );

        Assert.EndsWith("Signature=72e494ea809ad7a8c8f7a4507b9bddcbaa8e581f516e8da2f66e2c5a96525168", header);
    }

    [Fact]
    public async Task A_record_that_is_not_listed_yet_is_neither_made_twice_nor_left_behind()
    {
        Api.IndexDelay = TimeSpan.FromSeconds(30);
        var (plugin, challenge, before) = (Rig.Create(), SampleChallenges.For("example.com"), Api.Dns.Snapshot());

        await plugin.SetAsync(challenge, default);
        await Rig.Create().SetAsync(challenge, default);
        Assert.Equal([challenge.Value], await plugin.GetAsync(challenge, default));
        await plugin.RemoveAsync(challenge, default);

        Assert.Equal(before, Api.Dns.Snapshot());
        Assert.Empty(await plugin.GetAsync(challenge, default));
    }

    [Fact]
    public async Task After_a_minute_only_the_list_is_believed()
    {
        var (plugin, challenge) = (Rig.Create(), SampleChallenges.For("example.com"));
        await plugin.SetAsync(challenge, default);
        Api.Dns.RemoveSet(FakeApi.Zone, challenge.RecordName);

        Rig.Clock.Advance(TimeSpan.FromSeconds(61));

        Assert.Empty(await plugin.GetAsync(challenge, default));
    }

    [Fact]
    public Task An_international_zone_is_called_by_its_Unicode_name()
    {
        Api.Dns.Zones.Add("xn--bcher-kva.example");
        return AssertPublishesAsync(
            Api.Options(FakeApi.GoodSecret),
            SampleChallenges.For("bücher.example", "xn--bcher-kva.example")
        );
    }

    [Theory]
    [InlineData("RequestLimitExceeded")]
    [InlineData("RequestLimitExceeded.RequestLimitExceeded")]
    [InlineData("InternalError")]
    [InlineData("InvalidParameter.OperateFailed")]
    public async Task A_passing_failure_is_waited_out(string code) =>
        Assert.True(await WaitAfterAsync(TencentFake.Failure(code)) > TimeSpan.Zero);

    [Fact]
    public async Task A_temporary_keys_token_goes_with_every_call()
    {
        await Rig.Create(more: new { sessionToken = "temporary" })
            .SetAsync(SampleChallenges.For("example.com"), default);

        Assert.Equal(["temporary", "temporary"], Api.Requests.Select(request => request.Header("X-TC-Token")));
    }
}
