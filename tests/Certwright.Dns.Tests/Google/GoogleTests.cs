using System.Text;

namespace Certwright.Dns.Tests.Google;

public sealed class GoogleTests(ProviderRig<GoogleFake> rig) : ProviderTests<GoogleFake>(rig)
{
    private const string BaseUrl = $"{FakeApi.Origin}/dns/v1";

    protected override string ProductionUrl => "https://dns.googleapis.com/dns/v1/projects/project-1/managedZones";

    [Fact]
    public async Task A_key_file_that_PowerShell_saved_as_UTF_16_works()
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(
            folder["key.json"],
            GoogleFake.KeyJson(FakeApi.GoodSecret) + "\r\n",
            Encoding.Unicode
        );

        await AssertPublishesAsync(new { baseUrl = BaseUrl, keyFile = folder["key.json"] });
    }

    [Theory]
    [InlineData("""{"private_key": "hush" """, "line 1")]
    [InlineData("""{"private_key": "hush"}""", "$.client_email")]
    [InlineData("""{"private_key": "hush", "client_email": "a@example.com"}""", "$.private_key")]
    public async Task A_damaged_key_file_is_named_with_the_place_and_not_quoted(string text, string place)
    {
        using var folder = new TempFolder();
        var plugin = Rig.CreateWith(new { baseUrl = BaseUrl, keyFile = folder.Write("key.json", text) });

        var error = await Assert.ThrowsAsync<ConfigException>(() =>
            plugin.SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains($"{folder["key.json"]}: {place}", error.Message);
        Assert.DoesNotContain("hush", error.ToString());
        Assert.Empty(Api.Requests);
    }

    [Fact]
    public async Task A_named_zone_needs_no_listing_and_its_change_is_waited_for()
    {
        Api.PendingPolls = 2;

        await Rig.Create(more: new { managedZone = "example-com" })
            .SetAsync(SampleChallenges.For("example.com"), default);

        Assert.DoesNotContain(Api.Requests, request => request.Path[^1] == "managedZones");
        Assert.Equal(3, Api.Requests.Count(request => request.Path is [.., "changes", _]));
    }

    [Fact]
    public async Task A_set_that_another_client_deletes_meanwhile_is_read_again()
    {
        var challenge = SampleChallenges.For("example.com");
        Api.AddTxt(challenge.RecordName, "leaving");
        Api.Intercept = (request, next) =>
        {
            Api.Dns.Records.RemoveAll(record => Api.IsWrite(request) && record.Bare == "leaving");
            return next();
        };

        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret), challenge);
    }

    [Fact]
    public void Without_a_key_the_machines_identity_is_not_looked_for() =>
        Assert.Contains(
            "ambientCredentials",
            Assert.Throws<ConfigException>(() => Rig.CreateWith(new { baseUrl = BaseUrl })).Message
        );
}
