namespace Certwright.Dns.Tests.Gandi;

public sealed class GandiTests(ProviderRig<GandiFake> rig) : ProviderTests<GandiFake>(rig)
{
    protected override string ProductionUrl =>
        "https://api.gandi.net/v5/livedns/domains/example.com/records/_acme-challenge/TXT";

    [Fact]
    public async Task An_older_API_key_works_as_the_token_and_is_refused_as_a_bearer_only_once()
    {
        await AssertPublishesAsync(Api.Options(GandiFake.OlderKey));

        Assert.Single(Api.Requests, request => request.Bearer is not null);
    }

    [Fact]
    public void Greenlocks_former_host_means_the_current_one() =>
        Assert.Equal("https://api.gandi.net/v5/livedns", BaseUrlMeantBy("https://dns.api.gandi.net/api/v5/"));
}
