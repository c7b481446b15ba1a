using System.Net;
using System.Security.Cryptography;
using Xunit.Abstractions;

namespace Certwright.EndToEnd.Tests.Cluster;

public sealed class BadDayTests(ITestOutputHelper output)
{
    private const string Name = "shop.example.com";

    [Fact]
    public async Task Of_two_nodes_that_start_while_the_database_is_down_the_one_with_a_local_copy_serves_and_is_ready()
    {
        await using var fleet = await Fleet.StartAsync("postgres", output, new() { SkipValidation = true });
        var nodes = fleet.AddNodes(2);
        int[] admins = [Ports.Next(), Ports.Next()];
        var seal = Convert.ToBase64String(RandomNumberGenerator.GetBytes(32));
        foreach (var (node, admin) in nodes.Zip(admins))
        {
            node.Cli.Environment["SEAL"] = seal;
            node.Cli.SetDefault("keyEncryption", new { id = "1", key = "${env:SEAL}" });
            node.Cli.EditConfig(config => config["listen"]["admin"] = $"127.0.0.1:{admin}");
        }

        nodes[0].Cli.SetDefault("localCopy", new { });
        await nodes[0].Cli.JsonAsync("add", Name);
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var token = (string)(await nodes[0].Cli.JsonAsync("token", "create"))["token"];
        client.DefaultRequestHeaders.Authorization = new("Bearer", token);
        var before = await ServeAsync(0);
        var serial = await fleet.FirstVisitAsync(nodes[0].TlsPort, Name);
        Assert.Equal(HttpStatusCode.OK, await StatusAsync(0, "metrics"));
        before.Kill();
        await fleet.Postgres.StopAsync();

        var servers = await Task.WhenAll(ServeAsync(0), ServeAsync(1));

        Assert.Equal(HttpStatusCode.OK, await StatusAsync(0, "ready"));
        Assert.Equal(serial, await fleet.VisitAsync(nodes[0], Name));
        Assert.Equal(HttpStatusCode.OK, await StatusAsync(0, "metrics"));
        Assert.Equal(HttpStatusCode.ServiceUnavailable, await StatusAsync(0, "api/v1/sites"));
        Assert.Equal(HttpStatusCode.ServiceUnavailable, await StatusAsync(1, "ready"));
        await Assert.ThrowsAnyAsync<Exception>(() => fleet.VisitAsync(nodes[1], Name));
        await servers[1].WaitForLogAsync($"A handshake for {Name} was refused");

        await fleet.Postgres.StartAgainAsync();
        await Eventually.TrueAsync(async () => await StatusAsync(1, "ready") == HttpStatusCode.OK);

        async Task<ServerProcess> ServeAsync(int node)
        {
            var serve = await fleet.ServeAsync(nodes[node]);
            await serve.WaitForPortAsync(admins[node]);
            return serve;
        }

        async Task<HttpStatusCode> StatusAsync(int node, string path)
        {
            using var reply = await client.GetAsync($"http://127.0.0.1:{admins[node]}/{path}");
            return reply.StatusCode;
        }
    }

    [Fact]
    public async Task A_running_node_undoes_what_a_command_with_a_fast_clock_put_off()
    {
        await using var fleet = await Fleet.StartAsync("postgres", output, new() { SkipValidation = true });
        var nodes = fleet.AddNodes(2);
        using var database = fleet.Open();
        await database.SetSitesAsync([Name]);
        var serve = await fleet.ServeAsync(nodes[0]);
        await serve.WaitForLogAsync("cert_issue");
        nodes[1].Cli.Environment["FAKETIME_DONT_FAKE_MONOTONIC"] = "1";
        nodes[1].Cli.Environment["FAKETIME_FORCE_MONOTONIC_FIX"] = "0";

        var fast = await nodes[1].Cli.RunUnderAsync(["faketime", "-f", "+4000d"], "renew");

        Assert.Contains("clock is 4000 days ahead of that of the database", fast.Error);
        await serve.WaitForLogAsync("clock was fast");
        await Eventually.TrueAsync(async () =>
            (await database.Manager.GetAsync(new(DomainName.Parse(Name)), default)).Schedule is { Failing: false } due
            && due.DueAt < DateTimeOffset.UtcNow.AddDays(2)
        );
        Assert.Equal(1, fleet.Pebble.IssuedCount);
    }
}
