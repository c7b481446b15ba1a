using Certwright.TestKit;
using Microsoft.Extensions.Time.Testing;
using static Certwright.Storage.Files.Tests.Calls;

namespace Certwright.Storage.Files.Tests;

public sealed class MemoryTests
{
    private readonly FakeTimeProvider _time = new();

    [Fact]
    public async Task The_manager_passes_its_kit()
    {
        var plugins = Plugins.Load("Memory", TimeProvider.System);
        KitTests.AssertPassed(
            await ManagerKit.RunAsync(
                () => plugins.Create<IManager>("greenlock-manager-memory"),
                new() { Persistent = false }
            ),
            "problems",
            "count"
        );
    }

    [Fact]
    public async Task The_store_passes_its_kit()
    {
        var plugins = Plugins.Load("Memory", TimeProvider.System);
        (
            await StoreKit.RunAsync(
                () => plugins.Create<IStore>("greenlock-store-memory"),
                new() { Persistent = false }
            )
        ).ThrowIfFailed();
    }

    [Fact]
    public async Task Leases_run_on_the_hosts_clock()
    {
        var store = Plugins.Load("Memory", _time).Create<IStore>("greenlock-store-memory");
        var lease = new Lease("shop", "first", TimeSpan.FromDays(1));
        Assert.True(await store.Acquire(lease));
        Assert.False(await store.Acquire(lease with { Owner = "second" }));

        _time.Advance(lease.Duration);

        Assert.True(await store.Acquire(lease with { Owner = "second" }));
        await Assert.ThrowsAsync<LeaseLostException>(() => store.Set(StoreTest.Issue(), lease));
    }

    [Fact]
    public async Task A_watcher_that_falls_behind_is_told_that_anything_may_have_changed()
    {
        var manager = Plugins.Load("Memory", _time).Create<IManager>("greenlock-manager-memory");
        await using var feed = ((IChangeFeed)manager).WatchAsync(new(), default).GetAsyncEnumerator();
        await feed.MoveNextAsync();

        await ((ISiteBatchWriter)manager).SetManyAsync(
            new([.. Enumerable.Range(0, 5000).Select(i => new SiteChange(Name($"s{i}.example.com")))]),
            default
        );

        await feed.MoveNextAsync();
        Assert.Null(feed.Current.Subject);
    }
}
