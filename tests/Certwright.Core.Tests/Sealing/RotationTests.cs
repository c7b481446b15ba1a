using System.Security.Cryptography;
using Certwright.Issuance;
using Certwright.Storage;

namespace Certwright.Core.Tests.Sealing;

[Collection(CaLab.Name)]
public sealed class RotationTests(CaLab lab)
{
    [Fact]
    public async Task Plain_keys_are_sealed_then_moved_to_a_new_key_then_unsealed_in_every_store()
    {
        await using var test = lab.OnPebble("sealed.example.com")
            .Site("files.example.com", new { store = new { module = "greenlock-store-fs" } });
        await test.ExpectAllAsync(RenewalOutcome.Issued, 2);
        var account = Assert.Single(await test.Store.AccountsAsync());
        var certificate = Assert.Single(await test.Store.CertificatesAsync());
        await test.Store.SetAccountAsync(
            new(account = account with { NextPrivateKey = certificate.PrivateKey }),
            default
        );
        var order = new StoredRecord(
            new(OrderJournal.Collection, $"pending.example.com {test.DirectoryUrl}"),
            new PendingOrder
            {
                Started = test.Clock.GetUtcNow(),
                Url = test.DirectoryUrl,
                Key = certificate.PrivateKey,
            }.ToJson()
        );
        await test.Store.SetRecordAsync(order, default);

        await UseKeysAsync(test, "one");
        Assert.Equal((5, 0), Counts(await test.Engine.RotateSealingKeyAsync()));
        Assert.Equal((0, 5), Counts(await test.Engine.RotateSealingKeyAsync()));
        Assert.True(KeySealer.IsSealed(Assert.Single(await test.Store.AccountsAsync()).NextPrivateKey));
        Assert.True(KeySealer.IsSealed((await test.Store.GetRecordAsync(order.Id, default)).Value));
        Assert.DoesNotContain(Directory.GetFiles(test.Folder["greenlock.d"], "*", SearchOption.AllDirectories), file =>
            new FileInfo(file).Length > 0
            && File.ReadAllText(file) is var text
            && (text.Contains("PRIVATE KEY") || text.Contains("\"d\""))
        );

        await UseKeysAsync(test, "two", "one");
        Assert.Equal((5, 0), Counts(await test.Engine.RotateSealingKeyAsync()));
        await UseKeysAsync(test, "two");
        await test.ExpectAllAsync(RenewalOutcome.Unchanged, 2);

        Assert.Equal((5, 0), Counts(await test.Engine.UnsealKeysAsync()));
        Assert.Equal(
            (account, certificate, order),
            (
                Assert.Single(await test.Store.AccountsAsync()),
                Assert.Single(await test.Store.CertificatesAsync()),
                await test.Store.GetRecordAsync(order.Id, default)
            )
        );
    }

    [Fact]
    public async Task What_cannot_be_opened_or_written_is_reported_and_left_and_a_repeat_finishes()
    {
        await using var test = lab.OnPebble("half.example.com");
        await UseKeysAsync(test, "one");
        await test.ExpectAsync(RenewalOutcome.Issued);
        var before = await test.Store.CertificatesAsync();

        await UseKeysAsync(test, "two");
        Assert.Equal(
            [true, true],
            (await test.Engine.RotateSealingKeyAsync()).Failures.Select(failure => failure.Message.Contains("\"one\""))
        );
        await UseKeysAsync(test, "two", "one");
        test.Store.FailWrites(write => write is CertificateWrite);
        Assert.Single((await test.Engine.RotateSealingKeyAsync()).Failures);
        Assert.Equal(before, await test.Store.CertificatesAsync());

        Lease lease = null;
        test.Store.BeforeWrite = async write => lease = ((CertificateWrite)write).Lease;
        Assert.Equal((1, 1), Counts(await test.Engine.RotateSealingKeyAsync()));
        Assert.Equal(StoredNames.SiteLease(before[0].Id.Subject), lease.Name);
    }

    [Fact]
    public async Task Without_a_key_rotation_is_refused()
    {
        await using var test = new TestEngine();
        Assert.Contains(
            "keyEncryption",
            (await Assert.ThrowsAsync<ConfigException>(() => test.Engine.RotateSealingKeyAsync())).Message
        );
    }

    private static (int Changed, int Unchanged) Counts(SealingResult report)
    {
        Assert.Empty(report.Failures);
        return (report.Changed, report.Unchanged);
    }

    private static Task UseKeysAsync(TestEngine test, params string[] ids)
    {
        ids.Where(id => !File.Exists(test.Folder[id]))
            .ToList()
            .ForEach(id => test.Folder.Write(id, Convert.ToBase64String(RandomNumberGenerator.GetBytes(32))));
        return test.Defaults(new { keyEncryption = ids.Select(id => new { id, key = $"${{file:{test.Folder[id]}}}" }) })
            .RestartAsync();
    }
}
