namespace Certwright.Admin.Tests.Rules;

public sealed class DeliveryTests : Desk
{
    private const string Site = "sites/pinned.example.com";

    [Fact]
    public async Task A_failing_target_shows_in_the_API_health_and_metrics_and_its_cause_only_to_the_operator()
    {
        var config = JsonNode.Parse(await File.ReadAllTextAsync(ConfigFile));
        config["sites"][2]["targets"] = JsonNode.Parse("""[{ "module": "./private/place.dll", "label": "edge" }]""");
        await File.WriteAllTextAsync(ConfigFile, config.ToJsonString());
        await Eventually.TrueAsync(async () => (await Engine.DeliverAsync()).Count == 1);
        var (admin, tenant) = (await SignInAsync(), await SignInAsync("t1"));

        var seen = (await admin.GetAsync(Site)).Is(200).Json["deliveries"][0];
        var told = (await tenant.GetAsync(Site)).Is(200);

        Assert.Equal(("edge", "failing"), ((string)seen["target"], (string)seen["state"]));
        Assert.Contains("private/place.dll", (string)seen["error"]);
        Assert.NotNull(seen["retryAt"]);
        Assert.Equal(["failing"], told.Each("deliveries", "state"));
        Assert.DoesNotContain("place.dll", told.Text);
        Assert.Contains("\ncertwright_deliveries_failing 1\n", (await admin.GetAsync("/metrics")).Text);
        Assert.Equal(1, (await Engine.Health.SampleAsync([], 1, default)).FailingDeliveries);
    }
}
