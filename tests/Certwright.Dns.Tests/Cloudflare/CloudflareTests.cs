namespace Certwright.Dns.Tests.Cloudflare;

public sealed class CloudflareTests(ProviderRig<CloudflareFake> rig) : ProviderTests<CloudflareFake>(rig)
{
    private const string BaseUrl = CloudflareFake.BaseUrl;

    protected override string ProductionUrl => "https://api.cloudflare.com/client/v4/zones";

    [Fact]
    public Task The_global_key_works_with_its_email() =>
        AssertPublishesAsync(
            new
            {
                baseUrl = BaseUrl,
                email = CloudflareFake.Email,
                key = FakeApi.GoodSecret,
            }
        );

    [Fact]
    public Task Greenlocks_client_object_and_propagation_options_are_accepted() =>
        AssertPublishesAsync(
            new
            {
                baseUrl = BaseUrl,
                client = new { token = FakeApi.GoodSecret },
                verifyPropagation = true,
                waitFor = 5000,
                retries = 20,
                verbose = false,
            }
        );

    [Fact]
    public Task One_token_may_find_zones_while_another_edits_records() =>
        AssertPublishesAsync(
            new
            {
                baseUrl = BaseUrl,
                token = CloudflareFake.RecordsOnlySecret,
                zoneToken = FakeApi.ReadOnlySecret,
            }
        );

    [Fact]
    public async Task An_international_zone_is_found_under_its_Unicode_name()
    {
        Api.Dns.Zones.Add("xn--bcher-kva.example");

        await AssertPublishesAsync(
            Api.Options(FakeApi.GoodSecret),
            SampleChallenges.For("bücher.example", "xn--bcher-kva.example")
        );
        Assert.Contains("xn--bcher-kva.example", await ((IZoneLister)Rig.Create()).GetZonesAsync(new([]), default));
    }

    [Theory]
    [InlineData("short", "example.com")]
    [InlineData(FakeApi.GoodSecret, "example.org")]
    public async Task A_misshapen_token_or_one_for_other_zones_is_told_what_it_needs(string token, string zone)
    {
        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            Rig.Create(token).SetAsync(SampleChallenges.For(zone, zone), default)
        );

        Assert.Contains("Zone:Read and DNS:Edit", error.Message + error.Remedy);
    }

    [Fact]
    public void An_email_without_its_key_is_a_config_error() =>
        Assert.Contains(
            "token, or both email and key",
            Assert.Throws<ConfigException>(() => Rig.CreateWith(new { email = CloudflareFake.Email })).Message
        );
}
