namespace Certwright.Storage.Files.Tests;

public sealed class DamageTests : StoreTest
{
    private static readonly string[] Kinds = ["truncated", "empty", "NUL"];

    public static TheoryData<string> Damages => [.. Kinds];

    public static IEnumerable<object[]> PemDamages =>
        from file in new[] { "privkey.pem", "cert.pem", "chain.pem", "fullchain.pem" }
        from kind in Kinds
        select new object[] { file, kind };

    [Theory]
    [MemberData(nameof(PemDamages))]
    public async Task A_damaged_copy_is_written_again_with_a_warning(string file, string kind)
    {
        var certificate = Issue();
        await Store.Set(certificate);
        var good = File.ReadAllText(ShopFile(file));
        Damage(ShopFile(file), kind);

        Assert.Equal(certificate, await Store.Get(Shop));
        Assert.Equal(good, File.ReadAllText(ShopFile(file)));
        Assert.NotEmpty(Plugins.Log.About(Folder.Path));
    }

    [Fact]
    public async Task A_folder_that_a_killed_writer_left_swapped_is_put_back_at_the_next_read()
    {
        var (folder, renewed) = (Path.GetDirectoryName(ShopFile("cert.pem")), Issue());
        await Store.Set(Issue());
        File.WriteAllText(ShopFile("notes.txt"), "the operator's");
        Directory.Move(folder, Folder["real"]);
        await Store.Set(renewed);
        File.Copy(ShopFile("certwright.json"), Folder["real/certwright.json"], overwrite: true);
        File.WriteAllText(ShopFile(".stand-in"), "");
        var hash = Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData("shop.example.com"u8), 0, 16);
        Directory.Move(Folder["real"], Folder[$"live/.{hash}.swap"]);

        Assert.Equal(renewed, await Store.Get(Shop));

        Assert.Equal("the operator's", File.ReadAllText(ShopFile("notes.txt")));
        AssertSamePems(renewed, AsNginxReadsIt());
        Assert.Equal([folder], Directory.GetDirectories(Folder["live"]));
    }

    [Theory]
    [MemberData(nameof(PemDamages))]
    public async Task A_damaged_file_that_has_no_other_copy_is_named(string file, string kind)
    {
        await Store.Set(Issue());
        File.Delete(ShopFile("certwright.json"));

        await AssertNamedAsync(ShopFile(file), kind, () => Store.Get(Shop));
    }

    [Theory]
    [MemberData(nameof(Damages))]
    public async Task A_damaged_commit_is_named_and_kept_when_it_is_replaced(string kind)
    {
        var path = ShopFile("certwright.json");
        await Store.Set(Issue());
        await AssertNamedAsync(path, kind, () => Store.Get(Shop));
        Assert.Equal([Shop], await Store.Certificates());
        var damaged = File.ReadAllText(path);

        await Store.Set(Issue());

        Assert.Equal(damaged, File.ReadAllText($"{path}.damaged"));
        Assert.Single(Plugins.Log.About($"{path}.damaged"));
    }

    [Theory]
    [MemberData(nameof(Damages))]
    public async Task A_damaged_account_is_named_and_never_overwritten(string kind)
    {
        var account = new StoredAccount(new("local", "ops@example.com"), Issue().PrivateKey);
        await Store.Set(account);

        await AssertNamedAsync(
            Folder["accounts/local/ops@example.com.json"],
            kind,
            () => Store.Get(account.Id),
            () => Store.Set(account)
        );
    }

    [Theory]
    [MemberData(nameof(Damages))]
    public async Task A_damaged_record_is_named_after_the_good_ones_unless_it_was_transient(string kind)
    {
        var records = (IRecordStore)Store;
        var (id, path) = (
            new RecordId("orders", "shop"),
            Folder[$".certwright/records/orders/{LayoutTests.HashOfShop}"]
        );
        await records.SetRecordAsync(new(new("orders", "other"), "good"), default);
        await records.SetRecordAsync(new(id, "flushed"), default);
        await records.SetRecordAsync(new(id, "transient") { Transient = true }, default);

        Damage($"{path}.transient", kind);
        Assert.Equal("flushed", (await records.GetRecordAsync(id, default)).Value);

        List<string> listed = [];
        await AssertNamedAsync(
            $"{path}.json",
            kind,
            () => records.GetRecordAsync(id, default),
            async () =>
            {
                await foreach (var record in records.ListRecordsAsync(new(null), default))
                {
                    listed.Add(record.Value);
                }
            }
        );
        Assert.Equal(["good"], listed);
    }

    [Fact]
    public async Task Stale_temporary_files_are_cleared_and_fresh_ones_are_left()
    {
        var (stale, fresh) = (
            Folder.Write($".certwright/records/orders/.{Guid.NewGuid():N}.tmp", ""),
            Folder.Write($".certwright/records/orders/.{Guid.NewGuid():N}.tmp", "")
        );
        File.SetLastWriteTimeUtc(stale, DateTime.UtcNow.AddDays(-1));

        await ((IRecordStore)Store).SetRecordAsync(new(new("orders", "shop"), "v"), default);

        Assert.Equal((false, true), (File.Exists(stale), File.Exists(fresh)));
    }

    internal static void Damage(string path, string kind)
    {
        var text = File.ReadAllText(path);
        File.WriteAllText(
            path,
            kind switch
            {
                "truncated" => text[..(text.Length / 3)],
                "empty" => "",
                _ => new string('\0', text.Length),
            }
        );
    }

    private static async Task AssertNamedAsync(string path, string kind, params Func<Task>[] calls)
    {
        Damage(path, kind);
        var damaged = File.ReadAllText(path);
        foreach (var call in calls)
        {
            var error = await Assert.ThrowsAsync<CertwrightException>(call);
            Assert.StartsWith($"{path} is damaged", error.Message);
            Assert.Contains("backup", error.Remedy);
        }

        Assert.Equal(damaged, File.ReadAllText(path));
    }
}
