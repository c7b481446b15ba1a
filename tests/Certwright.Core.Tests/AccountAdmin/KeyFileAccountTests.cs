using Certwright.Acme;

namespace Certwright.Core.Tests.AccountAdmin;

[Collection(CaLab.Name)]
public sealed class KeyFileAccountTests(CaLab lab)
{
    [Theory]
    [InlineData(Cut.BeforeTheNextKeyIsSaved)]
    [InlineData(Cut.BeforeTheCaHears)]
    [InlineData(Cut.BeforeTheReply)]
    [InlineData(Cut.BeforeThePromotion)]
    public async Task A_rollover_that_is_cut_leaves_a_working_key_in_the_files(Cut cut)
    {
        await using var test = lab.OnPebble();
        using var client = ClientOf(test);
        var path = test.Folder["account.pem"];
        var account = ManagedAccount.InFile(client, path);
        var before = await account.CreateAsync(new() { AgreeToTerms = true });
        var (oldKey, backup) = (File.ReadAllText(path), $"{path}.old-{before.Key.Thumbprint[..12]}");

        // A folder in a file's place makes that write fail, even for root.
        var obstacle = Directory.CreateDirectory(
            cut switch
            {
                Cut.BeforeTheNextKeyIsSaved => path + ".next",
                Cut.BeforeThePromotion => backup,
                _ => test.Folder["unused"],
            }
        );
        using var power = new CancellationTokenSource();
        test.Wire.Fault = Cuts.At(cut, power);
        await Assert.ThrowsAnyAsync<Exception>(() => account.RekeyAsync(cancellationToken: power.Token));
        obstacle.Delete();
        test.Wire.Fault = null;
        var pending = cut == Cut.BeforeTheNextKeyIsSaved ? null : File.ReadAllText(path + ".next");

        var between = await account.CheckAsync();
        Assert.Equal(
            (before.Url, pending is not null, cut >= Cut.BeforeTheReply),
            (between.Url, between.RekeyPending, !before.Key.Equals(between.Key))
        );
        await account.RekeyAsync();

        using var key = PrivateKey.Read(File.ReadAllBytes(path));
        Assert.Equal(before.Url, (await client.FindAccountAsync(key)).Url);
        Assert.NotEqual(before.Key, key.PublicKey);
        Assert.Equal(
            (pending ?? key.ToPem(), oldKey, false),
            (key.ToPem(), File.ReadAllText(backup), File.Exists(path + ".next"))
        );
    }

    [Fact]
    public async Task A_rollover_that_is_cut_after_the_promotion_only_tidies_up()
    {
        await using var test = lab.OnPebble();
        using var client = ClientOf(test);
        var path = test.Folder["account.pem"];
        var account = ManagedAccount.InFile(client, path);
        var before = await account.CreateAsync(new() { AgreeToTerms = true });
        File.Copy(path, path + ".next");

        Assert.Equal(before.Key, (await account.RekeyAsync()).Key);
        Assert.False(File.Exists(path + ".next"));
    }

    [Theory]
    [InlineData(KeyFormat.Jwk, null, "{")]
    [InlineData(KeyFormat.Pkcs1Pem, null, "-----BEGIN EC PRIVATE KEY")]
    [InlineData(KeyFormat.Pkcs8Pem, "secret", "-----BEGIN ENCRYPTED PRIVATE KEY")]
    public async Task A_rekeyed_file_keeps_its_format_and_password(KeyFormat format, string? password, string start)
    {
        await using var test = lab.OnPebble();
        using var client = ClientOf(test);
        using var key = PrivateKey.Generate(KeyType.EcP384);
        File.WriteAllBytes(test.Folder["key"], key.Export(format, password));
        var account = ManagedAccount.InFile(client, test.Folder["key"], _ => password);
        await account.CreateAsync(new() { AgreeToTerms = true });

        var after = await account.RekeyAsync();

        Assert.StartsWith(start, File.ReadAllText(test.Folder["key"]));
        Assert.Equal(
            (after.Key, KeyType.EcP384),
            (PublicKey.Read(File.ReadAllBytes(test.Folder["key"]), password), after.Key.Type)
        );
    }

    [Fact]
    public async Task A_deactivated_key_file_is_not_replaced()
    {
        await using var test = lab.OnPebble();
        using var client = ClientOf(test);
        var account = ManagedAccount.InFile(client, test.Folder["key"]);
        var made = await account.CreateAsync(new() { AgreeToTerms = true });
        await account.DeactivateAsync();

        await Assert.ThrowsAsync<CertwrightException>(() => account.CreateAsync(new() { AgreeToTerms = true }));

        Assert.Equal(made.Key, await account.GetKeyAsync());
    }

    private static AcmeClient ClientOf(TestEngine test) =>
        new(new() { DirectoryUrl = new(test.DirectoryUrl), HttpHandler = test.Wire });
}
