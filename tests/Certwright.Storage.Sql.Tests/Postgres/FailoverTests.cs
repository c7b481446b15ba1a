namespace Certwright.Storage.Sql.Tests;

public sealed class FailoverTests
{
    // The driver never gives up by itself here, so only the plugin's own search can end a wait for a silent server.
    private const string NoTimeouts = "Timeout=1000;Command Timeout=0";

    private static readonly TimeSpan Hang = TimeSpan.FromMinutes(2);

    [Theory]
    [InlineData("refusing")]
    [InlineData("silent")]
    public async Task When_a_replica_is_promoted_reads_writes_leases_and_feeds_carry_on_there(string oldPrimary)
    {
        await using var primary = await Lab.Postgres.StartAsync();
        await using var replica = await primary.StartReplicaAsync();
        using var cable = new Cable(primary.Port);
        using var backend = new PostgresBackend(server: null);
        var firstPort = oldPrimary == "silent" ? cable.Port : primary.Port;
        var both = Options($"127.0.0.1:{firstPort},127.0.0.1:{replica.Port}");
        var (manager, store, lease) = (backend.Manager(both), backend.Store(both), NewLease("order"));
        Assert.True(await store.Acquire(lease));
        await manager.SetAsync(Change("before.example.com"), default);
        await using var feed = await Feed.StartAsync(backend.Manager(both));
        await WaitUntilReplicatedAsync(backend.Manager(Options($"127.0.0.1:{replica.Port}")));

        cable.Pull();
        await primary.StopAsync();
        var underWay = oldPrimary == "silent" ? manager.SetAsync(Change("during.example.com"), default) : null;
        await replica.PromoteAsync();
        await (underWay ?? manager.SetAsync(Change("during.example.com"), default)).WaitAsync(Hang);

        Assert.NotNull(await manager.Get("before.example.com").WaitAsync(Hang));
        await store.SetCertificateAsync(Certificate("example.com") with { Lease = lease }, default).WaitAsync(Hang);
        Assert.Contains(await feed.NextAsync(), new[] { "during.example.com", null });
        Assert.Equal("chain first", await backend.Store(both).Chain("example.com").WaitAsync(Hang));
    }

    [Fact]
    public async Task A_standby_is_never_used_and_is_named_when_there_is_no_primary()
    {
        await using var primary = await Lab.Postgres.StartAsync();
        await using var replica = await primary.StartReplicaAsync();
        using var backend = new PostgresBackend(server: null);
        var manager = backend.Manager(Options($"127.0.0.1:{replica.Port},127.0.0.1:{primary.Port}"));
        await manager.SetAsync(Change("example.com"), default);

        await primary.StopAsync();
        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => manager.Get("example.com"));

        Assert.Contains($"127.0.0.1:{replica.Port} is a standby", error.Message);
        Assert.Contains("promote a standby", error.Remedy);
    }

    private static object Options(string hosts) =>
        new { connectionString = $"Host={hosts};Username=postgres;Database=postgres;{NoTimeouts}" };

    private static Task WaitUntilReplicatedAsync(IManager standby) =>
        Eventually.TrueAsync(async () =>
        {
            try
            {
                return await standby.Get("before.example.com") is not null;
            }
            catch (CertwrightException)
            {
                // Its tables have not arrived yet.
                return false;
            }
        });
}
