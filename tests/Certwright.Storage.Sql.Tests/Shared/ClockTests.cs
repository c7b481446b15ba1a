namespace Certwright.Storage.Sql.Tests;

public abstract class ClockTests<T>(T backend) : BackendTests<T>(backend)
    where T : Backend
{
    private const long Year = 365 * TimeSpan.MillisecondsPerDay;

    [Fact]
    public async Task A_lease_or_a_claim_that_a_fast_clock_dated_holds_nothing()
    {
        var (manager, store) = (Db.Manager(), Db.Store());
        await manager.SetMany(Fleet(1));
        Assert.Single(await manager.Claim(1));
        Assert.True(await store.Acquire(NewLease("order")));
        Assert.Empty(await manager.Claim(1));
        Assert.False(await store.Acquire(NewLease("order")));

        Db.Sql($"UPDATE certwright_leases SET expires_at = expires_at + {Year}");
        Db.Sql($"UPDATE certwright_sites SET claimed_until = claimed_until + {Year}");

        Assert.Single(await manager.Claim(1));
        Assert.True(await store.Acquire(NewLease("order")));
    }

    [Fact]
    public async Task Sites_that_are_due_after_a_time_are_found()
    {
        var manager = Db.Manager();
        await manager.SetMany(Fleet(4));
        await manager.SetAsync(Change("unscheduled.example.com"), default);

        var found = await manager.Subjects(new() { DueAfter = Noon.AddMinutes(1), DueBy = DateTimeOffset.MaxValue });

        Assert.Equal(["s2.example.com", "s3.example.com"], found);
    }
}

public sealed class SqliteClockTests() : ClockTests<SqliteBackend>(new());

[Collection(nameof(PostgresServer))]
public sealed class PostgresClockTests(PostgresServer server) : ClockTests<PostgresBackend>(new(server));
