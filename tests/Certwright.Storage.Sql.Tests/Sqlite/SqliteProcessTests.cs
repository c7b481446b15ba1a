namespace Certwright.Storage.Sql.Tests;

public sealed class SqliteProcessTests() : BackendTests<SqliteBackend>(new())
{
    [Fact]
    public async Task The_leases_and_claims_of_a_killed_process_end_at_once_even_with_its_lock_file_damaged()
    {
        var (manager, store) = (Db.Manager(), Db.Store());
        await manager.SetMany(Fleet(3));
        var command = Program.Command("hold", Db.Path);
        await using var child = await ServerProcess.StartAsync(command[0], command[1..]);
        await child.WaitForLogAsync("holding True 3");
        var childs = Directory.GetFiles(Db.Path + "-locks", "*.holder");
        Assert.False(await store.Acquire(NewLease("order")));
        Assert.Empty(await manager.Claim(10));

        child.Kill();
        await File.WriteAllBytesAsync(childs[0], new byte[100]);

        Assert.True(await store.Acquire(NewLease("order")));
        Assert.Equal(3, (await manager.Claim(10)).Count);
        Assert.DoesNotContain(childs, File.Exists);
    }

    [Fact]
    public async Task A_lease_outlives_the_loss_of_its_holders_lock_file()
    {
        Assert.True(await Db.Store().Acquire(NewLease("order")));

        Directory.Delete(Db.Path + "-locks", recursive: true);

        Assert.False(await Db.Store().Acquire(NewLease("order")));
    }

    [Fact]
    public async Task While_another_writer_holds_the_file_reads_go_on_and_writes_wait_or_are_cancelled()
    {
        var store = Db.Store();
        await store.SetCertificateAsync(Certificate("example.com"), default);
        using var other = Db.Connect();
        Backend.Sql(other, "BEGIN IMMEDIATE");
        using var cancel = new CancellationTokenSource();

        var dropped = store.SetCertificateAsync(Certificate("dropped.example.com"), cancel.Token);
        var waiting = store.SetCertificateAsync(Certificate("example.com", "second"), default);
        Assert.Equal("chain first", await Db.Store().Chain("example.com"));
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => dropped);
        Backend.Sql(other, "COMMIT");
        await waiting;

        Assert.Equal("chain second", await store.Chain("example.com"));
        Assert.Null(await store.Chain("dropped.example.com"));
    }
}
