using System.Runtime.Versioning;
using System.Text.Json;
using static Certwright.Storage.Files.Tests.Calls;

namespace Certwright.Storage.Files.Tests;

public sealed class LayoutTests : StoreTest
{
    // The first half of the SHA-256 of "shop".
    internal const string HashOfShop = "8d9001d32c6a703d95921a77115050f3";

    [Theory]
    [InlineData(LetsEncrypt, "live")]
    [InlineData("https://acme-staging-v02.api.letsencrypt.org/directory", "staging")]
    [InlineData("https://dv.acme-v02.api.pki.goog/directory", "dv.acme-v02.api.pki.goog/directory")]
    [InlineData("https://localhost:14000/dir", "localhost:14000/dir")]
    [InlineData("local", "local")]
    [UnsupportedOSPlatform("windows")]
    public async Task Files_are_where_Greenlock_has_them_and_only_the_owner_reads_keys(string url, string env)
    {
        var certificate = Issue(new(url, Name("*.example.com")));
        await Store.Set(certificate);
        await Store.Set(new StoredAccount(new(url, "ops@example.com"), certificate.PrivateKey));
        await ((IRecordStore)Store).SetRecordAsync(new(new("orders", "shop"), certificate.PrivateKey), default);

        var folder = await ((ICertificateLocator)Store).LocateAsync(certificate.Id, default);

        Assert.Equal(Folder[$"{env}/_.example.com"], folder);
        Assert.Equal(
            ["bundle.pem", "cert.pem", "certwright.json", "chain.pem", "fullchain.pem", "privkey.pem"],
            Directory.GetFiles(folder).Select(Path.GetFileName).Order(StringComparer.Ordinal)
        );
        Assert.Equal(
            $"{certificate.PrivateKey.Trim()}\n{certificate.Chain.Trim()}\n",
            File.ReadAllText($"{folder}/bundle.pem")
        );
        var withKeys = Directory
            .GetFiles(Folder.Path, "*", SearchOption.AllDirectories)
            .Where(path => File.ReadAllText(path).Contains("PRIVATE KEY"));
        Assert.Equal(
            Enumerable.Repeat(UnixFileMode.UserRead | UnixFileMode.UserWrite, 5),
            withKeys.Select(File.GetUnixFileMode)
        );
    }

    [Fact]
    public async Task No_URL_or_name_leads_outside_the_store_or_into_anothers_files()
    {
        string[] urls =
        [
            "https://../../out",
            "https://ca.example/../../out",
            Folder["out"],
            "https://ca.example/..\\..\\out",
            "https://.certwright/records",
            "https://accounts/ca.example/dir",
            "https://ca.example/dir",
            "http://ca.example/dir",
            "https://ca.example/dir/",
            "https://ca.example/Dir",
            "https://ca.example/dir/shop.example.com",
            "https://ca.example//dir",
            "https://live",
            "https://local",
            "local",
            "https://config.json",
            "https://one.staging.example/d",
            "https://two.staging.example/d",
            $"https://ca.example/{new('x', 600)}",
            "https://ü.example/\n",
        ];
        string[] names = ["a_b", "a/b", "a b", "aüb", "A_b", "..", "../../../../out", "", new('n', 512)];
        using var disposable = (IDisposable)Plugins.Store(Folder["a/b/store"]);
        var store = (IStore)disposable;
        var certificates = urls.Select(url => Issue(new(url, Shop.Subject))).ToList();
        var accounts = urls.Select(url => new AccountId(url, "a"))
            .Concat(names.Select(name => new AccountId("local", name)))
            .Select(id => new StoredAccount(id, $"key of {id}"))
            .ToList();

        await Task.WhenAll(
            certificates.Select(certificate => store.Set(certificate)).Concat(accounts.Select(store.Set))
        );

        Assert.Equal(certificates, await Task.WhenAll(certificates.Select(certificate => store.Get(certificate.Id))));
        Assert.Equal(accounts, await Task.WhenAll(accounts.Select(account => store.Get(account.Id))));
        Assert.Equal(urls.Order(), (await store.Certificates()).Select(id => id.DirectoryUrl).Order());
        Assert.Equal(
            accounts.Select(account => $"{account.Id}").Order(),
            (await store.Accounts()).Select(id => $"{id}").Order()
        );
        Assert.All(Directory.GetFiles(Folder.Path, "*", SearchOption.AllDirectories), path =>
            Assert.StartsWith(Folder["a/b/store/"], path)
        );
    }

    [Fact]
    public async Task A_renewal_keeps_the_folder_itself_so_that_mounts_and_other_files_live_on()
    {
        await Store.Set(Issue());
        File.WriteAllText(ShopFile("dhparam.pem"), "mine");
        var inode = (await Shell.RunAsync("ls", ["-di", ShopFile("")])).EnsureSuccess().Output;

        await Store.Set(Issue() with { PrivateKey = null });

        Assert.Equal(inode, (await Shell.RunAsync("ls", ["-di", ShopFile("")])).Output);
        Assert.Equal("mine", File.ReadAllText(ShopFile("dhparam.pem")));
        Assert.False(File.Exists(ShopFile("privkey.pem")));
        Assert.Single(Directory.GetDirectories(Folder["live"]));
    }

    [Fact]
    public async Task Format_1_opens()
    {
        var certificate = Issue(new("http://ca.example/dir", Shop.Subject)) with { Notes = "n" };
        var (key, chain) = (
            JsonSerializer.Serialize(certificate.PrivateKey),
            JsonSerializer.Serialize(certificate.Chain)
        );
        Folder.Write("ca.example/dir/.certwright-ca", """{"formatVersion":1,"directoryUrl":"http://ca.example/dir"}""");
        Folder.Write(
            "ca.example/dir/shop.example.com/certwright.json",
            $$"""{"formatVersion":1,"directoryUrl":"http://ca.example/dir","subject":"shop.example.com","privateKey":{{key}},"chain":{{chain}},"notes":"n","replaces":[]}"""
        );
        Folder.Write(
            "accounts/local/a_b.json",
            """{"privateKeyPem":"k","certwright":{"formatVersion":1,"name":"a/b","url":"u","nextPrivateKey":"next","notes":"n"}}"""
        );
        Folder.Write(
            $".certwright/records/orders/{HashOfShop}.json",
            """{"formatVersion":1,"key":"shop","value":"v"}"""
        );

        Assert.Equal(certificate, await Store.Get(Assert.Single(await Store.Certificates())));
        Assert.Equal(
            new StoredAccount(new("local", "a/b"), "k")
            {
                Url = "u",
                NextPrivateKey = "next",
                Notes = "n",
            },
            await Store.Get(Assert.Single(await Store.Accounts()))
        );
        Assert.Equal("v", (await ((IRecordStore)Store).GetRecordAsync(new("orders", "shop"), default)).Value);
    }

    [Theory]
    [InlineData("live/.certwright-ca", """{"formatVersion":2}""")]
    [InlineData("live/shop.example.com/certwright.json", """{"formatVersion":2}""")]
    [InlineData("accounts/local/a.json", """{"privateKeyPem":"k","certwright":{"formatVersion":2}}""")]
    [InlineData($".certwright/records/orders/{HashOfShop}.json", """{"formatVersion":2}""")]
    [InlineData($".certwright/leases/{HashOfShop}", """{"formatVersion":2}""")]
    public async Task A_newer_format_is_refused_and_left_alone(string file, string text)
    {
        var path = Folder.Write(file, text);

        var error = await Assert.ThrowsAsync<CertwrightException>(async () =>
        {
            await Store.Set(Issue());
            await Store.Set(new StoredAccount(new("local", "a"), "k"));
            await ((IRecordStore)Store).SetRecordAsync(new(new("orders", "shop"), "v"), default);
            await Store.Acquire(new("shop", "me", TimeSpan.FromHours(1)));
        });

        Assert.StartsWith($"{path} is from a newer release", error.Message);
        Assert.Equal(text, File.ReadAllText(path));
    }
}
