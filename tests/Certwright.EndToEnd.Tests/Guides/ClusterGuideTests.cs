using Certwright.EndToEnd.Tests.Cluster;

namespace Certwright.EndToEnd.Tests.Guides;

public sealed class ClusterGuideTests
{
    private const string Name = "shop.example.com";

    [Fact]
    public async Task Two_nodes_order_once_and_the_one_that_is_left_serves_that_certificate()
    {
        await using var postgres = await Postgres.StartAsync();
        await using var pebble = await Pebble.StartAsync();
        await using var first = new Reader("cluster") { ServerCommand = "certwright serve" };
        await using var second = new Reader("cluster") { ServerCommand = "certwright serve" };
        int[] http = [Ports.Next(), Ports.Next()];
        int[] https = [Ports.Next(), Ports.Next()];
        using var plainBalancer = new Balancer(pebble.HttpPort, http);
        using var tlsBalancer = new Balancer(pebble.TlsPort, https);
        first.Replace(
            "Host=db.internal;Database=certwright;Username=certwright;Password=...",
            await postgres.CreateDatabaseAsync()
        );

        await first.FollowAsync(1);
        await first.RunAsync($"cp database seal-1 '{second.Folder.Path}'");
        await Task.WhenAll(
            StartNodeAsync(first, pebble, http[0], https[0]),
            StartNodeAsync(second, pebble, http[1], https[1])
        );
        await first.FollowAsync(first.StepsOf(3)[0]);
        await Eventually.TrueAsync(() =>
            first.Server.CountInLog("cert_issue") + second.Server.CountInLog("cert_issue") > 0
        );
        await second.FollowAsync(second.StepsOf(3)[1]);
        var served = await Node.VisitAsync(https[0], Name, pebble);
        first.Server.Kill();

        Assert.Equal(served, await Node.VisitAsync(pebble.TlsPort, Name, pebble));
        Assert.Equal(1, pebble.IssuedCount);
    }

    private static async Task StartNodeAsync(Reader node, Pebble pebble, int http, int https)
    {
        var admin = node.MovePort(8090);
        node.UsePebble("letsencrypt-staging", pebble);
        node.Replace("\"admin\":", $"\"http\": \"127.0.0.1:{http}\", \"https\": \"127.0.0.1:{https}\", \"admin\":");
        var steps = node.StepsOf(2);
        foreach (var step in steps[..^1])
        {
            await node.FollowAsync(step);
        }

        await node.Server.WaitForPortAsync(admin);
        await node.FollowAsync(steps[^1]);
    }
}
