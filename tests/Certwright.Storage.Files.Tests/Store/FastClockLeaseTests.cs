using Microsoft.Extensions.Time.Testing;

namespace Certwright.Storage.Files.Tests;

public sealed class FastClockLeaseTests
{
    [Theory]
    [InlineData("FileSystem", "greenlock-store-fs")]
    [InlineData("Memory", "greenlock-store-memory")]
    public async Task A_lease_that_a_fast_clock_dated_is_free_and_its_holder_is_fenced(string project, string module)
    {
        using var folder = new TempFolder();
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow.AddYears(1));
        object options = project == "Memory" ? null : new { basePath = folder.Path };
        var store = Plugins.Load(project, time).Create<IStore>(module, options);
        using var disposable = store as IDisposable;
        var stuck = new Lease("shop", "stuck", TimeSpan.FromHours(1));
        var next = new Lease("shop", "next", TimeSpan.FromSeconds(1));
        Assert.True(await store.Acquire(stuck));

        time.AdjustTime(time.GetUtcNow().AddMinutes(-30));
        Assert.False(await store.Acquire(next));
        time.AdjustTime(DateTimeOffset.UtcNow);

        Assert.True(await store.Acquire(next));
        Assert.False(await ((ILeaseStore)store).ExtendAsync(stuck, default));
        await Assert.ThrowsAsync<LeaseLostException>(() => store.Set(StoreTest.Issue(), stuck));
    }
}
