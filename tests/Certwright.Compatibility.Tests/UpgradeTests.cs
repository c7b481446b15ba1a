namespace Certwright.Compatibility.Tests;

/// <summary>Today's tool takes over a release's state, and the release goes on working with what it writes.</summary>
public sealed class UpgradeTests
{
    private const string Issued = "issued.example.com";
    private const string HalfDone = "half-done.example.com";
    private const string Added = "added.example.com";
    private const string Failing = Installation.Unreachable;

    private static readonly string[] StoredFields =
    [
        "subject",
        "altnames",
        "tenant",
        "status",
        "serial",
        "issuedAt",
        "expiresAt",
        "renewAt",
    ];

    public static IEnumerable<object[]> Cases =>
        from release in Release.All
        from storage in new[] { "fs", "sqlite", "postgres" }
        select new object[] { release.Version, storage };

    [ReleaseTheory, MemberData(nameof(Cases))]
    public async Task State_survives_an_upgrade_and_stays_usable_by_the_release(string version, string storage)
    {
        var released = await Release.Of(version).ToolAsync();
        await using var installation = await Installation.CreateAsync(storage);

        var token = await MakeStateAsync(installation, released);
        await AssertSameStateAsync(installation, released);
        await AssertOnlyTheHalfDoneOrderIsFinishedAsync(installation);
        await AssertTokenSeesOnlyAsync(installation, Tool.Current, token, Issued);

        var newToken = await WriteMoreStateAsync(installation);
        await AssertSameStateAsync(installation, released);
        await AssertTokenSeesOnlyAsync(installation, released, newToken, Added);
        await AssertTheReleaseStillRenewsAsync(installation, released);
    }

    /// <summary>Gives the token of the tenant that has a certificate.</summary>
    private static async Task<string> MakeStateAsync(Installation installation, Tool tool)
    {
        await installation.RunAsync(tool, $"add --subject {Issued} --altnames www.{Issued} --tenant t1");
        await installation.RunAsync(tool, $"add --subject {Failing}");
        var renewed = await installation.RunAsync(tool, "renew", exitCode: 1);
        Assert.Equal([$"{Issued} issued", $"{Failing} failed"], Outcomes(renewed));

        // A second failure makes the back-off outlast the test, however slow the machine.
        await installation.RunAsync(tool, $"renew --subject {Failing}", exitCode: 1);

        await installation.RunAsync(tool, $"add --subject {HalfDone}");
        await InterruptedOrder.LeaveAsync(installation, tool, HalfDone);
        Assert.Equal(1, installation.Ca.IssuedCount);

        var sealing = await installation.RunAsync(tool, "key rotate");
        Assert.True((int)sealing["changed"] == 0 && (int)sealing["unchanged"] > 0, $"Not sealed: {sealing}");
        return (string)(await installation.RunAsync(tool, "token create --tenant t1"))["token"];
    }

    /// <summary>Gives the token of the tenant that it adds.</summary>
    private static async Task<string> WriteMoreStateAsync(Installation installation)
    {
        await installation.RunAsync(Tool.Current, $"add --subject {Added} --tenant t2");
        var renewed = await installation.RunAsync(Tool.Current, "renew --tenant t2");
        Assert.Equal([$"{Added} issued"], Outcomes(renewed));
        await installation.RunAsync(Tool.Current, $"renew --subject {Issued} --force");
        await installation.RunAsync(Tool.Current, $"renew --subject {Failing}", exitCode: 1);
        return (string)(await installation.RunAsync(Tool.Current, "token create --tenant t2"))["token"];
    }

    private static async Task AssertSameStateAsync(Installation installation, Tool released)
    {
        var before = await installation.RunAsync(released, "list");
        var now = await installation.RunAsync(Tool.Current, "list");
        Assert.Equal(StoredValues(before), StoredValues(now));
        Assert.Contains($"{Failing} status failing", StoredValues(now));
        Promises.AssertKept(Promises.FieldsOf(before, "list: "), Promises.FieldsOf(now, "list: "));

        var export = $"export --subject {Issued} --format key";
        var key = (string)(await installation.RunAsync(released, export))["content"];
        Assert.Contains("PRIVATE KEY", key);
        Assert.True(key == (string)(await installation.RunAsync(Tool.Current, export))["content"], "The keys differ.");
    }

    private static async Task AssertOnlyTheHalfDoneOrderIsFinishedAsync(Installation installation)
    {
        var ca = installation.Ca;
        var orders = ca.OrderCount;

        var renewed = await installation.RunAsync(Tool.Current, "renew");

        Assert.Equal([$"{HalfDone} issued", $"{Issued} unchanged", $"{Failing} deferred"], Outcomes(renewed));
        Assert.Equal((orders, 2, 1), (ca.OrderCount, ca.IssuedCount, ca.AccountCount));
    }

    private static async Task AssertTheReleaseStillRenewsAsync(Installation installation, Tool released)
    {
        var ca = installation.Ca;
        Assert.Equal(
            [$"{Added} unchanged", $"{HalfDone} unchanged", $"{Issued} unchanged", $"{Failing} deferred"],
            Outcomes(await installation.RunAsync(released, "renew"))
        );

        var renewed = await installation.RunAsync(released, $"renew --subject {Added} --force");

        Assert.Equal([$"{Added} renewed"], Outcomes(renewed));
        Assert.Equal((5, 1), (ca.IssuedCount, ca.AccountCount));
    }

    private static async Task AssertTokenSeesOnlyAsync(Installation installation, Tool tool, string token, string site)
    {
        await using var server = await installation.ServeAsync(tool);
        Assert.Equal("valid", (string)(await server.SendAsync(token, $"GET sites/{site}"))["status"]);
        await server.SendAsync(token, $"GET sites/{Failing}", status: 404);
    }

    private static List<string> StoredValues(JsonNode sites) =>
        [
            .. sites
                .AsArray()
                .SelectMany(site => StoredFields.Select(field => $"{site["subject"]} {field} {site[field]}")),
        ];

    private static List<string> Outcomes(JsonNode results) =>
        [
            .. results
                .AsArray()
                .Select(result => $"{result["subject"]} {result["outcome"]}")
                .Order(StringComparer.Ordinal),
        ];
}
