using Xunit.Abstractions;

namespace Certwright.EndToEnd.Tests.Cluster;

public sealed class SharedWorkTests(ITestOutputHelper output)
{
    [Fact]
    public async Task Three_nodes_that_renew_300_sites_at_once_get_300_certificates_with_one_account()
    {
        const int Workers = 8;
        await using var fleet = await Fleet.StartAsync("postgres", output);
        var (nodes, names) = (fleet.AddNodes(3, concurrency: Workers), Fleet.Names(300));
        using var balancer = new Balancer(fleet.Pebble.HttpPort, nodes.Select(node => node.HttpPort));
        using var database = fleet.Open();
        await database.SetSitesAsync(names);

        // The account is locked until every node has sites in hand, so all three want it at once and none comes too late for the work.
        var account = new Lease(
            $"account ops@example.com at {fleet.Pebble.DirectoryUrl}",
            "test",
            TimeSpan.FromHours(1)
        );
        Assert.True(await ((ILeaseStore)database.Store).AcquireAsync(account, default));
        var runs = await Task.WhenAll(nodes.Select(node => fleet.RunAsync(node, "renew", "--json")));
        await Eventually.TrueAsync(async () =>
            runs.Any(run => run.HasExited)
            || (long)await fleet.SqlAsync("SELECT count(*) FROM certwright_leases WHERE name LIKE 'site %'")
                > 2 * Workers
        );
        Assert.Equal(0, fleet.Pebble.AccountCount);
        await ((ILeaseStore)database.Store).ReleaseAsync(account, default);
        await fleet.WaitWhileBusyAsync(runs);
        var outcomes = await Task.WhenAll(runs.Select(Node.OutcomesAsync));

        Assert.All(outcomes, each => Assert.Equal(["issued", "unchanged"], each.Distinct().Order()));
        Assert.Equal(300, outcomes.Sum(each => each.Count(outcome => outcome == "issued")));
        Assert.Equal((300, 300, 1), (fleet.Pebble.OrderCount, fleet.Pebble.IssuedCount, fleet.Pebble.AccountCount));
        Assert.Equal(300, (await database.SerialsAsync(names)).OfType<string>().Distinct().Count());
        Assert.Equal(
            0L,
            await fleet.SqlAsync(
                "SELECT (SELECT count(*) FROM certwright_leases) "
                    + "+ (SELECT count(*) FROM certwright_records WHERE collection <> 'checkpoints')"
            )
        );

        await fleet.SqlAsync("VACUUM FULL");
        output.WriteLine(
            $"Issued by each node: {string.Join(", ", outcomes.Select(each => each.Count(outcome => outcome == "issued")))}"
        );
        output.WriteLine(
            "Bytes a site, indexes included: "
                + await fleet.SqlAsync(
                    "SELECT string_agg(t || ' ' || pg_total_relation_size('certwright_' || t) / 300, ', ') FROM unnest(ARRAY['sites', 'names', 'certificates']) t"
                )
        );
    }

    [Fact]
    public async Task Three_servers_behind_a_balancer_issue_on_demand_and_all_serve_a_renewal()
    {
        const string ByHttp = "http.example.com",
            ByAlpn = "alpn.example.com";
        await using var fleet = await Fleet.StartAsync("postgres", output);
        var (nodes, pebble) = (fleet.AddNodes(3), fleet.Pebble);
        using var http = new Balancer(pebble.HttpPort, nodes.Select(node => node.HttpPort));
        using var https = new Balancer(pebble.TlsPort, nodes.Select(node => node.TlsPort));
        using var database = fleet.Open();
        await database.SetSitesAsync([ByHttp]);
        await database.SetSitesAsync([ByAlpn], site =>
            site with
            {
                Settings = JsonNode
                    .Parse(
                        """{"challenges": {"tls-alpn-01": {"module": "acme-tls-alpn-01-standalone"}}, "challengePriority": ["tls-alpn-01"]}"""
                    )
                    .AsObject(),
            }
        );
        await database.ClaimAsync(2);
        await Task.WhenAll(nodes.Select(fleet.ServeAsync));
        Assert.Equal(0, pebble.OrderCount);

        // Pebble looks at each challenge three times, so every node must answer for the one that ordered.
        var byAlpn = Assert.Single(
            (await Task.WhenAll(nodes.Select(node => fleet.FirstVisitAsync(node.TlsPort, ByAlpn)))).Distinct()
        );
        Assert.Equal([1, 1, 1], https.Served);
        Assert.Equal([0, 0, 0], http.Served);
        var byHttp = Assert.Single(
            (
                await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => fleet.FirstVisitAsync(pebble.TlsPort, ByHttp)))
            ).Distinct()
        );
        Assert.Equal([1, 1, 1], http.Served);
        Assert.Equal([byAlpn, byHttp], await database.SerialsAsync([ByAlpn, ByHttp]));

        // The balancer does not know this machine. Each server has both names cached for an hour, so only a notice can move it.
        Assert.Equal(["renewed", "renewed"], await fleet.AddNode(balanced: true).RenewAsync("--force"));
        foreach (var name in new[] { ByAlpn, ByHttp })
        {
            var renewed = await database.SerialAsync(name);
            Assert.DoesNotContain(renewed, new[] { byAlpn, byHttp });
            await Task.WhenAll(
                nodes.Select(node => Eventually.TrueAsync(async () => await fleet.VisitAsync(node, name) == renewed))
            );
        }

        Assert.Equal((4, 1), (pebble.IssuedCount, pebble.AccountCount));
    }
}
