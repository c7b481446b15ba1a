using Xunit.Abstractions;

namespace Certwright.EndToEnd.Tests.Cluster;

/// <summary>Commands on the machine of a running <c>serve</c>, which holds the ports and so answers the CA for them.</summary>
public sealed class TakeoverTests(ITestOutputHelper output)
{
    private const string Name = "shop.example.com";

    [Theory]
    [InlineData("fs")]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    public async Task Renew_works_beside_serve_and_one_that_is_paused_past_its_lease_overwrites_nothing(string kind)
    {
        await using var fleet = await Fleet.StartAsync(kind, output);
        var node = fleet.AddNode(balanced: true, leaseDuration: "2s");
        using var balancer = new Balancer(fleet.Pebble.HttpPort, [node.HttpPort]);
        using var database = fleet.Open();
        await database.SetSitesAsync([Name]);
        await fleet.ServeAsync(node);
        var first = await fleet.FirstVisitAsync(node.TlsPort, Name);

        // Paused while the CA validates: on waking it finds its order valid, fetches the certificate, and only the store can stop it.
        var starting = new TaskCompletionSource<ServerProcess>();
        var pausing = balancer.AtNextConnectionAsync(async () =>
            await PauseOutsideWriteAsync(await starting.Task, database)
        );
        var paused = await fleet.RunAsync(node, "renew", "--force", "--json");
        starting.SetResult(paused);
        await pausing;

        Assert.Equal(["renewed"], await node.RenewAsync("--force"));
        Assert.Equal((2, 2), (fleet.Pebble.OrderCount, fleet.Pebble.IssuedCount));
        var second = await database.SerialAsync(Name);
        Assert.Equal(["renewed"], await node.RenewAsync("--force"));
        var third = await database.SerialAsync(Name);
        Assert.Distinct([first, second, third]);

        await paused.SignalAsync("CONT");

        Assert.Equal(["unchanged"], await Node.OutcomesAsync(paused));
        Assert.Equal(third, await database.SerialAsync(Name));
        await Eventually.TrueAsync(async () => await fleet.VisitAsync(node, Name) == third);
        Assert.Equal((3, 1), (fleet.Pebble.IssuedCount, fleet.Pebble.AccountCount));
    }

    // A process that stops in the instant of a write keeps that file's lock, which is documented and not what this test is about.
    private static async Task PauseOutsideWriteAsync(ServerProcess process, Database database)
    {
        var (leases, probe) = (
            (ILeaseStore)database.Store,
            new Lease($"site {Name}", "test", TimeSpan.FromMilliseconds(1))
        );
        await process.SignalAsync("STOP");
        var probing = Task.Run(() => leases.AcquireAsync(probe, default));
        while (await Task.WhenAny(probing, Task.Delay(1000)) != probing)
        {
            await process.SignalAsync("CONT");
            await process.SignalAsync("STOP");
        }
    }
}
