using System.Security.Cryptography;

namespace Certwright.Core.Tests.Storage;

[Collection(CaLab.Name)]
public sealed class SealingTests(CaLab lab)
{
    [Fact]
    public async Task No_key_reaches_the_store_unsealed_and_an_older_sealing_key_still_opens()
    {
        await using var test = Sealed(lab.OnPebble("example.com"), "old");
        var written = "";
        test.Store.BeforeWrite = async write =>
            written +=
                (write as StoredRecord)?.Value
                + (write as AccountWrite)?.Account.PrivateKey
                + (write as CertificateWrite)?.Certificate.PrivateKey;
        var first = await test.Engine.GetAsync("example.com");

        await Sealed(test, "new", "old").RestartAsync();
        Assert.Equal(first.PrivateKeyPem, (await test.Engine.GetAsync("example.com")).PrivateKeyPem);
        await test.ExpectAsync(RenewalOutcome.Renewed, force: true);

        Assert.Contains("PRIVATE KEY", first.PrivateKeyPem);
        Assert.Contains("SEALED KEY", written);
        Assert.DoesNotContain("PRIVATE KEY", written);
    }

    [Theory]
    [InlineData("wrong", "does not open")]
    [InlineData("short", "32 bytes in base64")]
    [InlineData("gone", "does not exist")]
    [InlineData("unlisted", "which keyEncryption does not list")]
    public async Task A_wrong_or_missing_key_is_a_clear_error_and_even_force_orders_and_overwrites_nothing(
        string fault,
        string message
    )
    {
        await using var test = Sealed(lab.OnPebble("example.com"), "k1");
        await test.ExpectAsync(RenewalOutcome.Issued);
        var (certificates, accounts) = (await test.Store.CertificatesAsync(), await test.Store.AccountsAsync());
        test.Folder.Write("k1", Convert.ToBase64String(RandomNumberGenerator.GetBytes(fault == "short" ? 16 : 32)));
        File.Delete(test.Folder[fault == "gone" ? "k1" : "other"]);
        await (fault == "unlisted" ? Sealed(test) : test).Site("new.example.com").RestartAsync();
        test.Wire.Seen.Clear();

        Assert.Contains(message, (await test.ExpectAsync(RenewalOutcome.Failed, "example.com", force: true)).Message);
        Assert.Contains(message, (await test.ExpectAsync(RenewalOutcome.Failed, "new.example.com")).Message);
        await Assert.ThrowsAnyAsync<CertwrightException>(() => test.Engine.GetAsync("example.com"));

        Assert.Empty(test.Wire.Seen);
        Assert.Equal(certificates, await test.Store.CertificatesAsync());
        Assert.Equal(accounts, await test.Store.AccountsAsync());
    }

    [Fact]
    public async Task A_sealed_key_does_not_open_in_another_record()
    {
        await using var test = Sealed(lab.OnPebble("a.example.com", "b.example.com"), "k1");
        await test.ExpectAsync(RenewalOutcome.Issued, "a.example.com");
        var stored = Assert.Single(await test.Store.CertificatesAsync());
        await test.Store.SetCertificateAsync(
            new(stored with { Id = stored.Id with { Subject = DomainName.Parse("b.example.com") } }),
            default
        );

        Assert.Contains(
            "does not open certificate b.example.com",
            (await test.ExpectAsync(RenewalOutcome.Failed, "b.example.com")).Message
        );
    }

    private static TestEngine Sealed(TestEngine test, params string[] ids)
    {
        foreach (var id in ids.Where(id => !File.Exists(test.Folder[id])))
        {
            test.Folder.Write(id, Convert.ToBase64String(RandomNumberGenerator.GetBytes(32)));
        }

        return test.Defaults(new { keyEncryption = ids.Select(id => new { id, key = $"${{file:{id}}}" }) });
    }
}
