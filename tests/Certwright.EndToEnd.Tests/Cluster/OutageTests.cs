using Xunit.Abstractions;

namespace Certwright.EndToEnd.Tests.Cluster;

public sealed class OutageTests(ITestOutputHelper output)
{
    [Fact]
    public async Task While_PostgreSQL_restarts_no_handshake_for_a_cached_name_fails_and_renewal_carries_on()
    {
        // A node cannot answer for another while the database is down, and the CA's verdict on that would only add a minute of back-off.
        await using var fleet = await Fleet.StartAsync("postgres", output, new() { SkipValidation = true });
        var (nodes, names, pebble) = (
            fleet.AddNodes(2, leaseDuration: "3s", concurrency: 2),
            Fleet.Names(24),
            fleet.Pebble
        );
        using var database = fleet.Open();
        await database.SetSitesAsync(names);
        var servers = await Task.WhenAll(nodes.Select(fleet.ServeAsync));
        await Task.WhenAll(nodes.SelectMany(node => names.Select(name => fleet.FirstVisitAsync(node.TlsPort, name))));
        var before = await database.SerialsAsync(names);

        using var stop = new CancellationTokenSource();
        var load = Task.WhenAll(
            nodes.Select(node =>
                Task.Run(async () =>
                {
                    for (var i = 0; !stop.IsCancellationRequested; i++)
                    {
                        await fleet.VisitAsync(node, names[i % names.Length]);
                        await Task.Delay(10);
                    }
                })
            )
        );
        try
        {
            // The CA is held at the first renewal, so that the database goes with orders open and more of them waiting.
            await database.SetSitesAsync(names, site =>
                site with
                {
                    Altnames = [DomainName.Parse($"www.{site.Subject}")],
                }
            );
            await Eventually.TrueAsync(() => pebble.OrderCount > names.Length);
            await pebble.Process.SignalAsync("STOP");
            await fleet.Postgres.StopAsync();
            await pebble.Process.SignalAsync("CONT");
            await Eventually.TrueAsync(() =>
                servers.Any(server =>
                    server.Log.Split('\n').Any(line => line.Contains("is not available") && line.Contains("Next try"))
                )
            );
            await Task.WhenAll(nodes.SelectMany(node => names.Select(name => fleet.VisitAsync(node, name))));
            await fleet.Postgres.StartAgainAsync();

            await Eventually.TrueAsync(async () =>
                pebble.IssuedCount >= 2 * names.Length && !(await database.SerialsAsync(names)).Intersect(before).Any()
            );
            foreach (var (name, serial) in names.Zip(await database.SerialsAsync(names)))
            {
                await Task.WhenAll(
                    nodes.Select(node => Eventually.TrueAsync(async () => await fleet.VisitAsync(node, name) == serial))
                );
            }
        }
        finally
        {
            await stop.CancelAsync();
            await load;
        }

        Assert.Equal((2 * names.Length, 1), (pebble.IssuedCount, pebble.AccountCount));
    }

    [Fact]
    public async Task A_certificate_that_is_issued_while_the_database_is_down_is_served_and_saved_later()
    {
        const string Name = "shop.example.com";
        await using var fleet = await Fleet.StartAsync("postgres", output);
        var node = fleet.AddNode(balanced: true, leaseDuration: "3s");
        using var balancer = new Balancer(fleet.Pebble.HttpPort, [node.HttpPort]);
        using var database = fleet.Open();
        await database.SetSitesAsync([Name]);
        await database.ClaimAsync(1);
        var serve = await fleet.ServeAsync(node);

        var stopping = balancer.AtNextConnectionAsync(fleet.Postgres.StopAsync);
        var visitor = fleet.FirstVisitAsync(node.TlsPort, Name);
        await stopping;
        await serve.WaitForLogAsync("is kept for another try at saving it");
        var served = await visitor;
        await fleet.Postgres.StartAgainAsync();
        await fleet.SqlAsync("UPDATE certwright_sites SET claimed_until = 0");

        await Eventually.TrueAsync(async () => await database.SerialAsync(Name) == served);
        Assert.Equal((1, 1), (fleet.Pebble.OrderCount, fleet.Pebble.IssuedCount));
    }
}
