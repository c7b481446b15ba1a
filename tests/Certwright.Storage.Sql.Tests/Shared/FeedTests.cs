namespace Certwright.Storage.Sql.Tests;

public abstract class FeedTests(Backend backend) : BackendTests<Backend>(backend)
{
    [Fact]
    public async Task No_change_is_missed_while_many_nodes_commit_at_once()
    {
        IStore[] nodes = [Db.Store(), Db.Store(), Db.Store()];
        await using var feed = await Feed.StartAsync(Db.Store());
        var subjects = Enumerable.Range(0, 150).Select(i => $"s{i}.example.com").ToHashSet();

        var writes = Task.WhenAll(
            subjects.Select((subject, i) => nodes[i % 3].SetCertificateAsync(Certificate(subject), default))
        );
        while (subjects.Count > 0)
        {
            Assert.True(subjects.Remove(await feed.NextAsync()));
        }

        await writes;
    }

    [Fact]
    public async Task A_large_batch_is_one_notice_and_a_schedule_is_none()
    {
        var manager = Db.Manager();
        await using var feed = await Feed.StartAsync(Db.Manager());

        await manager.SetMany(Fleet(300));
        await manager.SetAsync(Due("s1.example.com", Noon), default);
        await manager.SetMany(new([Due("s2.example.com", Noon)]));
        await manager.SetAsync(Change("last.example.com"), default);

        Assert.Null(await feed.NextAsync());
        Assert.Equal("last.example.com", await feed.NextAsync());
    }

    [Fact]
    public async Task The_log_is_pruned_and_a_reader_that_fell_behind_hears_that_anything_may_have_changed()
    {
        var manager = Db.Manager();
        await using var feed = await Feed.StartAsync(Db.Manager());

        for (var i = 0; i < 17; i++)
        {
            await manager.SetMany(Fleet(250));
        }

        Assert.Equal(["4096"], Db.Sql("SELECT count(*) FROM certwright_changes"));
        Assert.Null(await feed.NextAsync());
        await manager.SetAsync(Change("next.example.com"), default);
        Assert.Equal("next.example.com", await feed.NextAsync());
    }
}

public sealed class SqliteFeedTests() : FeedTests(new SqliteBackend());

[Collection(nameof(PostgresServer))]
public sealed class PostgresFeedTests(PostgresServer server) : FeedTests(new PostgresBackend(server));
