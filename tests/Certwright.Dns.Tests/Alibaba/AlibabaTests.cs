namespace Certwright.Dns.Tests.Alibaba;

public sealed class AlibabaTests(ProviderRig<AlibabaFake> rig) : ProviderTests<AlibabaFake>(rig)
{
    protected override string ProductionUrl => "https://alidns.aliyuncs.com/";

    // The worked example in Alibaba Cloud's documentation of signature V3.
    [Fact]
    public void The_check_that_every_request_must_pass_gives_the_published_signature()
    {
        using var message = new HttpRequestMessage(
            HttpMethod.Post,
            "https://ecs.cn-shanghai.aliyuncs.com/?RegionId=cn-shanghai&ImageId=win2019_1809_x64_dtc_zh-cn_40G_alibase_20230811.vhd"
        )
        {
            Headers =
            {
                { "x-acs-action", "RunInstances" },
                { "x-acs-version", "2014-05-26" },
                { "x-acs-date", "2023-10-26T10:22:32Z" },
                { "x-acs-signature-nonce", "3156853299f313e23d1673dc12e1703d" },
                { "x-acs-content-sha256", "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855" },
            },
        };

        var header = AlibabaFake.Authorization(new(message, ""), "YourAccessKeyId", "YourAccessKeySecret");

        Assert.EndsWith(",Signature=06563a9e1b43f5dfe96b81484da74bceab24a1d853912eee15083a6f0f3283c0", header);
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

    [Fact]
    public async Task A_temporary_keys_token_is_signed_and_a_throttled_call_gets_a_new_nonce()
    {
        var (challenge, refusals) = (SampleChallenges.For("example.com"), 2);
        Api.Intercept = (_, next) =>
            next() is var reply && refusals-- > 0 ? FakeReply.Json(400, new { Code = "Throttling.User" }) : reply;

        await Rig.Create(more: new { securityToken = "sts-token" }).SetAsync(challenge, default);

        Assert.Equal([challenge.Value], Api.Dns.Published(challenge.RecordName));
        Assert.All(Api.Requests, request => Assert.Equal("sts-token", request.Header("x-acs-security-token")));
    }
}
