namespace Certwright.EntityFramework.Tests;

[Collection(Servers.Name)]
public sealed class ClusterTests(Servers servers)
{
    private const int Sites = 60;

    [Theory]
    [InlineData("postgres")]
    [InlineData("mariadb")]
    public async Task Three_nodes_order_once_for_each_site_with_one_account_and_all_follow_a_renewal(string kind)
    {
        var database = await servers.CreateAsync(kind);
        await using var app = await App.WithTablesAsync(database);
        await using var pebble = await Pebble.StartAsync();
        await using Node first = new(pebble, database),
            second = new(pebble, database),
            third = new(pebble, database);
        Node[] nodes = [first, second, third];
        using var balancer = new Balancer(pebble.HttpPort, nodes.Select(node => node.HttpPort));
        var names = Enumerable.Range(0, Sites).Select(i => DomainName.Parse($"s{i}.example.com")).ToList();
        await Task.WhenAll(nodes.Select(node => node.StartAsync()));

        // Each node wants every site, and its background renewal claims them too.
        await app.Manager().SetManyAsync(new([.. names.Select(name => new SiteChange(name))]), default);
        var runs = await Task.WhenAll(nodes.Select(node => node.Engine.RenewAsync()));

        Assert.All(runs.SelectMany(results => results), result => Assert.Null(result.Error));
        Assert.Equal((Sites, Sites, 1), (pebble.OrderCount, pebble.IssuedCount, pebble.AccountCount));
        Assert.Equal(Sites, await app.Store().ListCertificatesAsync(new(), default).CountAsync());
        Assert.All(balancer.Served, served => Assert.NotEqual(0, served));
        await Eventually.TrueAsync(async () =>
            await app.UseAsync(context => context.Set<LeaseRow>().CountAsync()) == 0
        );

        // Each node keeps the name in memory for an hour, so only the change feed can move it.
        var name = names[0].Value;
        var before = Assert.Single((await Task.WhenAll(nodes.Select(node => node.VisitAsync(name)))).Distinct());
        await first.Engine.RenewAsync(
            new()
            {
                Force = true,
                Query = new() { Subject = names[0] },
            }
        );
        await Eventually.TrueAsync(async () =>
            !(await Task.WhenAll(nodes.Select(node => node.VisitAsync(name)))).Contains(before)
        );
        await second.Engine.Sites.RemoveAsync(name);
        await Eventually.TrueAsync(async () => await Record.ExceptionAsync(() => third.VisitAsync(name)) is not null);
        Assert.Equal(Sites + 1, pebble.IssuedCount);
    }
}
