namespace Certwright.Storage.Sql.Tests;

public abstract class StoreTests(Backend backend) : BackendTests<Backend>(backend)
{
    [Fact]
    public async Task A_holder_paused_past_its_lease_cannot_overwrite_its_successor()
    {
        var (paused, successor) = (Db.Store(), Db.Store());
        var (old, current) = (NewLease("order", TimeSpan.FromMilliseconds(50)), NewLease("order"));
        Assert.True(await paused.Acquire(old));

        await Eventually.TrueAsync(() => successor.Acquire(current));
        await successor.SetCertificateAsync(Certificate("example.com", "new") with { Lease = current }, default);

        await Assert.ThrowsAsync<LeaseLostException>(() =>
            paused.SetCertificateAsync(Certificate("example.com", "old") with { Lease = old }, default)
        );
        await Assert.ThrowsAsync<LeaseLostException>(() =>
            paused.SetAccountAsync(new(new(new(Ca, "ops"), "key")) { Lease = old }, default)
        );
        Assert.False(await ((ILeaseStore)paused).ExtendAsync(old, default));
        await ((ILeaseStore)paused).ReleaseAsync(old, default);
        Assert.False(await paused.Acquire(NewLease("order")));
        Assert.Equal("chain new", await paused.Chain("example.com"));
        Assert.Null(await paused.GetAccountAsync(new(Ca, "ops"), default));
    }

    [Fact]
    public async Task A_refused_write_costs_the_writes_beside_it_nothing()
    {
        var store = Db.Store();

        var errors = await Task.WhenAll(
            Enumerable
                .Range(0, 60)
                .Select(i =>
                    Record.ExceptionAsync(() =>
                        store.SetCertificateAsync(
                            Certificate($"s{i}.example.com") with
                            {
                                Lease = i % 3 == 0 ? NewLease("never taken") : null,
                            },
                            default
                        )
                    )
                )
        );

        for (var i = 0; i < errors.Length; i++)
        {
            Assert.Equal(
                i % 3 == 0 ? (typeof(LeaseLostException), null) : (null, "chain first"),
                (errors[i]?.GetType(), await store.Chain($"s{i}.example.com"))
            );
        }
    }

    [Fact]
    public async Task The_longest_keys_fit_in_an_index()
    {
        var random = new Random(1);
        var key = string.Concat(Enumerable.Range(0, 1024).Select(_ => (char)random.Next(0x4E00, 0x9FFF)));
        var store = Db.Store();
        var record = new StoredRecord(new("orders", key), "value");

        await ((IRecordStore)store).SetRecordAsync(record, default);

        Assert.Equal([record], await ((IRecordStore)store).ListRecordsAsync(new("orders"), default).ToListAsync());
        Assert.True(await store.Acquire(NewLease(key)));
    }

    [Fact]
    public async Task Lists_go_on_past_a_page()
    {
        var store = Db.Store();
        var records = (IRecordStore)store;
        await Parallel.ForAsync(0, 520, new ParallelOptions { MaxDegreeOfParallelism = 32 }, async (i, token) =>
        {
            await store.SetCertificateAsync(
                new(new(new($"{Ca}{i % 2}", Name($"s{i / 2}.example.com")), null, "chain")),
                token
            );
            await records.SetRecordAsync(new(new(i < 510 ? "orders" : "proofs", $"{i}"), "value"), token);
        });

        var certificates = await ((IStoreLister)store).ListCertificatesAsync(new(), default).ToListAsync();

        Assert.Equal((520, 520), (certificates.Count, certificates.Distinct().Count()));
        Assert.Equal(520, await records.ListRecordsAsync(new(null), default).CountAsync());
        Assert.Equal(510, await records.ListRecordsAsync(new("orders"), default).CountAsync());
    }
}

public sealed class SqliteStoreTests() : StoreTests(new SqliteBackend());

[Collection(nameof(PostgresServer))]
public sealed class PostgresStoreTests(PostgresServer server) : StoreTests(new PostgresBackend(server));
