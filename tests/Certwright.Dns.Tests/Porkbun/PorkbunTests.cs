namespace Certwright.Dns.Tests.Porkbun;

public sealed class PorkbunTests(ProviderRig<PorkbunFake> rig) : ProviderTests<PorkbunFake>(rig)
{
    protected override string ProductionUrl =>
        "https://api.porkbun.com/api/json/v3/dns/retrieveByNameType/example.com/TXT/_acme-challenge";

    [Fact]
    public async Task Both_forms_of_the_rate_limit_are_waited_out()
    {
        var page = new FakeReply(503, "<html><h1>503 Service Temporarily Unavailable</h1><hr></html>", "text/html");
        var coded = FakeReply.Json(400, new { status = "ERROR", code = "RATE_LIMIT_EXCEEDED" });

        Assert.True(await WaitAfterAsync(page) > TimeSpan.Zero);
        Assert.True(await WaitAfterAsync(coded) > TimeSpan.Zero);
    }

    [Fact]
    public async Task A_read_is_repeated_although_it_is_a_POST()
    {
        var failures = 2;
        Api.Intercept = (_, next) => failures-- > 0 ? new(503) : next();

        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret));
    }
}
