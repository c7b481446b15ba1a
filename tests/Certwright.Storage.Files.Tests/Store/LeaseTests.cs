using Microsoft.Extensions.Time.Testing;

namespace Certwright.Storage.Files.Tests;

public sealed class LeaseTests : StoreTest
{
    private static readonly Lease Mine = new("shop", "mine", TimeSpan.FromHours(1));

    private string LeaseFile => Folder[$".certwright/leases/{LayoutTests.HashOfShop}"];

    [Fact]
    public async Task A_killed_holders_lease_ends_at_once_and_its_files_are_swept()
    {
        await using var holder = await OtherProcess.StartAsync("hold", Folder.Path);
        Assert.False(await Store.Acquire(Mine));

        holder.Kill();

        Assert.True(await Store.Acquire(Mine));
        ((IDisposable)Store).Dispose();
        using (var next = (IDisposable)Plugins.Store(Folder.Path))
        {
            Assert.True(await ((IStore)next).Acquire(Mine with { Name = "another" }));
            await ((ILeaseStore)next).ReleaseAsync(Mine with { Name = "another" }, default);
        }

        Assert.Empty(
            Directory.GetFiles(Folder[".certwright/leases"]).Concat(Directory.GetFiles(Folder[".certwright/holders"]))
        );
    }

    [Fact]
    public async Task A_holder_that_was_paused_past_its_lease_cannot_overwrite_its_successor()
    {
        await using var holder = await OtherProcess.StartAsync("hold", Folder.Path);
        await holder.SignalAsync("STOP");
        using var disposable = (IDisposable)
            Plugins
                .Load("FileSystem", new FakeTimeProvider(DateTimeOffset.UtcNow.AddHours(2)))
                .Create<IStore>("greenlock-store-fs", new { basePath = Folder.Path });
        var (later, certificate) = ((IStore)disposable, Issue());
        Assert.True(await later.Acquire(Mine));
        await later.Set(certificate, Mine);

        Folder.Write("go", "");
        await holder.SignalAsync("CONT");
        await holder.WaitForExitAsync();

        Assert.Contains(nameof(LeaseLostException), holder.Log);
        Assert.Equal(certificate, await Store.Get(Shop));
        Assert.Empty(Directory.GetFiles(ShopFile(""), "*.tmp"));
    }

    [Theory]
    [MemberData(nameof(DamageTests.Damages), MemberType = typeof(DamageTests))]
    public async Task A_damaged_lease_file_lets_another_take_over_and_fences_the_old_holder(string kind)
    {
        Assert.True(await Store.Acquire(Mine));

        DamageTests.Damage(LeaseFile, kind);

        Assert.True(await Store.Acquire(Mine with { Owner = "next" }));
        await Assert.ThrowsAsync<LeaseLostException>(() => Store.Set(Issue(), Mine));
        Assert.Null(await Store.Get(Shop));
    }

    [Fact]
    public async Task Format_1_holds_for_as_long_as_its_holders_file_is_locked()
    {
        const string Holder = "0f8fad5bd9cb469fa16570867728950e";
        Folder.Write(
            LeaseFile,
            $$"""{"formatVersion":1,"name":"shop","owner":"other","holder":"{{Holder}}","until":99999999999999}"""
        );
        using (
            File.OpenHandle(
                Folder.Write($".certwright/holders/{Holder}", ""),
                FileMode.Open,
                FileAccess.Write,
                FileShare.None
            )
        )
        {
            Assert.False(await Store.Acquire(Mine));
        }

        Assert.True(await Store.Acquire(Mine));
    }
}
