using System.Text.Json.Nodes;

namespace Certwright.Dns.Tests.Azure;

public sealed class AzureTests(ProviderRig<AzureFake> rig) : ProviderTests<AzureFake>(rig)
{
    protected override string ProductionUrl =>
        "https://management.azure.com/subscriptions/sub-1/providers/Microsoft.Network/dnszones";

    [Fact]
    public async Task Anothers_record_of_several_strings_and_the_sets_metadata_survive()
    {
        var challenge = SampleChallenges.For("example.com");
        Api.AddTxt(challenge.RecordName, "first half|second half");
        Api.Metadata[challenge.RecordName] = new JsonObject { ["owner"] = "mail" };
        var (plugin, before) = (Rig.Create(), Api.Dns.Snapshot());

        await plugin.SetAsync(challenge, default);
        Assert.Equal(["first halfsecond half", challenge.Value], await plugin.GetAsync(challenge, default));
        await plugin.RemoveAsync(challenge, default);

        Assert.Equal(before, Api.Dns.Snapshot());
        Assert.Equal("mail", (string)Api.Metadata[challenge.RecordName]["owner"]);
    }

    [Fact]
    public async Task A_value_that_arrives_just_before_the_last_is_deleted_survives()
    {
        var (plugin, challenge, writes) = (Rig.Create(), SampleChallenges.For("example.com"), 0);
        await plugin.SetAsync(challenge, default);
        Api.Intercept = (request, next) =>
        {
            if (Api.IsWrite(request) && ++writes == 1)
            {
                Api.AddTxt(challenge.RecordName, "meanwhile");
            }

            return next();
        };

        await plugin.RemoveAsync(challenge, default);

        Assert.Equal(["meanwhile"], Api.Dns.Published(challenge.RecordName));
    }

    [Fact]
    public async Task One_token_serves_many_calls_and_is_replaced_before_it_runs_out()
    {
        var plugin = Rig.Create();
        await Task.WhenAll(
            Enumerable.Range(0, 5).Select(n => plugin.SetAsync(SampleChallenges.For($"n{n}.example.com"), default))
        );
        Assert.Single(Api.Requests, request => request.Path[^1] == "token");

        Rig.Clock.Advance(TimeSpan.FromHours(1));
        await plugin.SetAsync(SampleChallenges.For("example.com"), default);

        Assert.Equal(2, Api.Requests.Count(request => request.Path[^1] == "token"));
    }

    [Fact]
    public async Task A_resource_group_narrows_the_zones() =>
        Assert.Equal(
            [FakeApi.Zone],
            await ((IZoneLister)Rig.Create(more: new { resourceGroup = "web" })).GetZonesAsync(new([]), default)
        );

    [Fact]
    public async Task Without_an_authority_the_token_is_asked_of_the_public_cloud() =>
        Assert.Equal(
            "https://login.microsoftonline.com/tenant-1/oauth2/v2.0/token",
            await Rig.FirstUrlWithoutAsync("authorityUrl", SampleChallenges.For("example.com"))
        );

    [Fact]
    public void Without_a_secret_the_machines_identity_is_not_looked_for() =>
        Assert.Contains("ambientCredentials", Assert.Throws<ConfigException>(() => Rig.Create("")).Message);
}
