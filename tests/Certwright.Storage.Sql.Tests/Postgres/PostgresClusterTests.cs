namespace Certwright.Storage.Sql.Tests;

[Collection(nameof(PostgresServer))]
public sealed class PostgresClusterTests(PostgresServer server) : BackendTests<PostgresBackend>(new(server))
{
    [Fact]
    public async Task After_a_restart_the_first_call_works_the_lease_holds_and_the_feed_carries_on()
    {
        var (manager, store, lease) = (Db.Manager(), Db.Store(), NewLease("order"));
        await Task.WhenAll(Enumerable.Range(0, 20).Select(i => manager.SetAsync(Change($"s{i}.example.com"), default)));
        Assert.True(await store.Acquire(lease));
        await using var feed = await Feed.StartAsync(Db.Store());

        await server.Server.RestartAsync();

        await manager.SetAsync(Change("after.example.com"), default);
        await store.SetCertificateAsync(Certificate("after.example.com") with { Lease = lease }, default);
        Assert.Equal("after.example.com", await feed.NextAsync());
        await Eventually.TrueAsync(() =>
            Db.Sql("SELECT pid FROM pg_stat_activity WHERE query = 'LISTEN certwright'").Length == 1
        );
    }

    [Fact]
    public async Task An_outage_is_a_clear_error_that_a_feed_waits_out()
    {
        var manager = Db.Manager();
        await server.Server.StopAsync();
        var starting = Feed.StartAsync(Db.Manager());
        var error = await Record.ExceptionAsync(() => manager.Get("example.com"));
        await server.Server.StartAgainAsync();

        Assert.Contains("is not available", Assert.IsAssignableFrom<CertwrightException>(error).Message);
        await using var feed = await starting;
        await manager.SetAsync(Change("example.com"), default);
        Assert.Equal("example.com", await feed.NextAsync());
    }

    [Fact]
    public async Task Polling_finds_a_change_whose_notification_was_lost()
    {
        await using var feed = await Feed.StartAsync(Db.Manager());
        await Eventually.TrueAsync(() =>
            Db.Sql("SELECT pid FROM pg_stat_activity WHERE query = 'LISTEN certwright'").Length > 0
        );
        var next = feed.NextAsync();

        Db.Sql(
            "UPDATE certwright_feeds SET latest = 1 WHERE topic = 'sites'; INSERT INTO certwright_changes VALUES ('sites', 1, 'quiet.example.com')"
        );

        Assert.Equal("quiet.example.com", await next);
    }

    [Fact]
    public async Task A_lease_is_not_taken_over_in_the_middle_of_its_holders_commit()
    {
        var (holder, successor, lease) = (Db.Store(), Db.Store(), NewLease("order"));
        Assert.True(await holder.Acquire(lease));
        using var blocker = Db.Connect();
        Backend.Sql(blocker, "BEGIN; SELECT 1 FROM certwright_feeds FOR UPDATE");

        var commit = holder.SetCertificateAsync(Certificate("example.com") with { Lease = lease }, default);
        await Eventually.TrueAsync(() => CountWaiting() == 1);
        var release = ((ILeaseStore)successor).ReleaseAsync(lease, default);
        await Eventually.TrueAsync(() => release.IsCompleted || CountWaiting() == 2);

        Assert.False(release.IsCompleted);
        Backend.Sql(blocker, "COMMIT");
        await Task.WhenAll(commit, release);
        Assert.Equal("chain first", await successor.Chain("example.com"));
    }

    [Fact]
    public async Task A_claim_passes_over_rows_that_another_node_has_locked()
    {
        var manager = Db.Manager();
        await manager.SetMany(Fleet(2));
        using var other = Db.Connect();
        Backend.Sql(other, "BEGIN; SELECT 1 FROM certwright_sites WHERE subject = 's0.example.com' FOR UPDATE");

        Assert.Equal("s1.example.com", Assert.Single(await manager.Claim(2)).Subject.Value);
    }

    [Theory]
    [InlineData("", 10)]
    [InlineData(";MaxPoolSize=3", 3)]
    public async Task The_pool_is_bounded(string setting, int most)
    {
        var store = Db.Store(
            new
            {
                connectionString = $"{server.ConnectionString};Application Name={Db.Schema}{setting}",
                schema = Db.Schema,
            }
        );

        await Task.WhenAll(
            Enumerable.Range(0, 100).Select(i => store.SetCertificateAsync(Certificate($"s{i}.example.com"), default))
        );

        Assert.InRange(
            Db.Sql($"SELECT pid FROM pg_stat_activity WHERE application_name = '{Db.Schema}'").Length,
            1,
            most
        );
    }

    private int CountWaiting() => Db.Sql("SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock'").Length;
}
