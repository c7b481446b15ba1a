using Xunit.Abstractions;

namespace Certwright.EndToEnd.Tests.Cluster;

public sealed class DeliveryKillTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData("fs")]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    public async Task After_kills_every_target_has_the_stored_serial_and_every_hook_has_run(string kind)
    {
        await using var fleet = await Fleet.StartAsync(kind, output);
        var cli = fleet.AddNode(balanced: false, leaseDuration: "2s", concurrency: 2).Cli;
        var (kills, names) = (new DeliveryKills(cli.Folder), Fleet.Names(DeliveryKills.Sites));

        // A killed runtime leaves its diagnostic sockets behind.
        cli.Environment["DOTNET_EnableDiagnostics"] = "0";
        cli.SetDefault("hooks", DeliveryKills.Hooks);
        cli.SetDefault("targets", DeliveryKills.TargetsOf("certwright-target-files"));
        using (var database = fleet.Open())
        {
            await database.SetSitesAsync(names);
        }

        await kills.RunAsync(fleet.Pebble, () => cli.StartAsync(null, "renew"));

        using var shared = fleet.Open();
        await kills.AssertAllDeliveredAsync(shared.Store, fleet.Pebble.DirectoryUrl, names);
    }
}
