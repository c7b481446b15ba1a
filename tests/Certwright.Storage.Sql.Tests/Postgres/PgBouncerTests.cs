namespace Certwright.Storage.Sql.Tests;

[Collection(nameof(PostgresServer))]
public sealed class PgBouncerTests(PostgresServer server) : BackendTests<PostgresBackend>(new(server))
{
    [Fact]
    public async Task Through_transaction_pooling_nodes_migrate_share_work_fence_writes_and_hear_of_changes()
    {
        await using var bouncer = await PgBouncer.StartAsync(server.Server);
        var pooled = new { connectionString = $"{await server.Server.CreateDatabaseAsync()};Port={bouncer.Port}" };
        IManager[] nodes = [Db.Manager(pooled), Db.Manager(pooled), Db.Manager(pooled)];
        var (store, lease) = (Db.Store(pooled), NewLease("order"));

        await Task.WhenAll(nodes.Select(node => node.SetMany(Fleet(30))));
        var claims = await Task.WhenAll(nodes.Select(node => node.Claim(10)));
        await using var feed = await Feed.StartAsync(nodes[1]);
        await nodes[0].SetAsync(Change("new.example.com"), default);

        Assert.Equal(30, claims.SelectMany(claim => claim).DistinctBy(site => site.Subject).Count());
        Assert.Equal("new.example.com", await feed.NextAsync());
        Assert.True(await store.Acquire(lease));
        Assert.False(await Db.Store(pooled).Acquire(NewLease("order")));
        await store.SetCertificateAsync(Certificate("example.com") with { Lease = lease }, default);
        await Assert.ThrowsAsync<LeaseLostException>(() =>
            store.SetCertificateAsync(Certificate("example.com", "second") with { Lease = NewLease("order") }, default)
        );
        Assert.Equal("chain first", await store.Chain("example.com"));
    }

    [Fact]
    public async Task A_schema_that_the_pooler_refuses_is_named_with_the_way_round()
    {
        await using var bouncer = await PgBouncer.StartAsync(server.Server);
        var store = Db.Store(new { connectionString = $"{server.ConnectionString};Port={bouncer.Port}", schema = "x" });

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => store.Chain("example.com"));

        Assert.Contains("ALTER ROLE", error.Remedy);
    }
}
