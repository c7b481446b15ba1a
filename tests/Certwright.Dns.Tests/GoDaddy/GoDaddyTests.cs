namespace Certwright.Dns.Tests.GoDaddy;

public sealed class GoDaddyTests(ProviderRig<GoDaddyFake> rig) : ProviderTests<GoDaddyFake>(rig)
{
    protected override string ProductionUrl =>
        "https://api.godaddy.com/v1/domains/example.com/records/TXT/_acme-challenge";

    [Fact]
    public Task Greenlocks_other_names_for_key_and_secret_work() =>
        AssertPublishesAsync(
            new
            {
                baseUrl = GoDaddyFake.BaseUrl,
                apiKey = GoDaddyFake.Key,
                apiSecret = FakeApi.GoodSecret,
            }
        );

    [Fact]
    public async Task A_key_and_secret_get_one_warning_that_names_the_module_for_tokens()
    {
        var plugin = (IZoneLister)Rig.Create();

        await plugin.GetZonesAsync(new([]), default);
        await plugin.GetZonesAsync(new([]), default);

        Assert.Contains("acme-dns-01-godaddyv3", Assert.Single(Rig.Log.Warnings));
    }

    [Fact]
    public async Task Zones_are_listed_once_each_if_a_page_repeats_its_marker()
    {
        Api.RepeatsMarker = true;

        Assert.Equal(Api.Dns.Zones, await ((IZoneLister)Rig.Create()).GetZonesAsync(new([]), default));
    }

    [Fact]
    public async Task A_zone_whose_name_is_registered_elsewhere_is_listed_and_a_cancelled_one_is_not()
    {
        (Api.Statuses[FakeApi.Zone], Api.Statuses["ample.com"]) = ("PENDING_DNS_ACTIVE", "CANCELLED");

        Assert.Equal(
            Api.Dns.Zones.Except(["ample.com"]),
            await ((IZoneLister)Rig.Create()).GetZonesAsync(new([]), default)
        );
    }

    [Fact]
    public async Task The_wait_that_a_throttled_reply_asks_for_in_its_body_is_kept()
    {
        var refusals = 1;
        Api.Intercept = (_, next) =>
            refusals-- > 0 ? FakeReply.Json(429, new { code = "TOO_MANY_REQUESTS", retryAfterSec = 27 }) : next();

        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret));

        Assert.Equal([TimeSpan.FromSeconds(27)], Rig.Clock.Waits);
    }

    [Fact]
    public async Task An_empty_record_left_by_another_client_does_not_stop_clean_up()
    {
        var challenge = SampleChallenges.For("example.com");
        Api.AddTxt(challenge.RecordName, "");
        Api.AddTxt(challenge.RecordName, "theirs");
        Api.AddTxt(challenge.RecordName, challenge.Value);

        await Rig.Create().RemoveAsync(challenge, default);

        Assert.Equal(["theirs"], Api.Dns.Published(challenge.RecordName));
    }
}

public sealed class GoDaddyV3Tests(ProviderRig<GoDaddyV3Fake> rig) : ProviderTests<GoDaddyV3Fake>(rig)
{
    protected override string ProductionUrl => "https://api.godaddy.com/v3/domains/zones/example.com/dns-records";

    protected override bool ListsZones => false;
}
