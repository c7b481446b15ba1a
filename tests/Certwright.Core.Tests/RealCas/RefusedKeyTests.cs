using Certwright.Acme;

namespace Certwright.Core.Tests.RealCas;

public sealed class RefusedKeyTests
{
    [Theory]
    [InlineData("renew", "EC-P256")]
    [InlineData("renew", null)]
    [InlineData("create", "EC-P256")]
    [InlineData("create with a key", "EC-P521")]
    [InlineData("rekey", "EC-P256")]
    public async Task An_account_key_that_the_CA_refused_gives_way_and_is_kept(string command, string? accountKeyType)
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        rig.Test.Defaults(new { accountKeyType = "EC-P521" });
        Assert.Contains("accountKeyType", (await rig.Test.ExpectAsync(RenewalOutcome.Failed)).Remedy);
        Assert.Contains("accountKeyType", (await rig.Test.ExpectAsync(RenewalOutcome.Failed, "a.com")).Remedy);
        var refused = Assert.Single(await rig.Test.Store.AccountsAsync());

        await rig.Test.Defaults(new { accountKeyType }).RestartAsync();
        using var own = PrivateKey.Generate(KeyType.EcP384);
        var account = await rig.Engine.OpenAccountAsync();
        await (
            command switch
            {
                "create" => account.CreateAsync(),
                "create with a key" => account.CreateAsync(key: own),
                "rekey" => account.RekeyAsync(),
                _ => Task.CompletedTask,
            }
        );
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, "a.com");

        var retired = Assert.Single(await rig.Test.Store.AccountsAsync(), stored => stored.Id != refused.Id);
        Assert.Equal((refused.PrivateKey, 1), (retired.PrivateKey, rig.Ca.AccountCount));
    }

    [Fact]
    public async Task The_key_of_a_real_account_never_gives_way()
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        await rig.Test.ExpectAsync(RenewalOutcome.Issued);
        var stored = Assert.Single(await rig.Test.Store.AccountsAsync());
        await rig.Test.Defaults(new { accountKeyType = "EC-P384" }).RestartAsync();
        rig.Wire.Fault = async exchange => exchange.Body is null ? null : Wire.Problem(400, "badPublicKey");

        await rig.Test.ExpectAsync(RenewalOutcome.Failed, force: true);
        await Assert.ThrowsAsync<AcmeException>(async () => await (await rig.Engine.OpenAccountAsync()).CreateAsync());

        Assert.Equal(stored, Assert.Single(await rig.Test.Store.AccountsAsync()));
    }

    [Fact]
    public async Task A_CA_that_cannot_change_keys_says_so_and_leaves_no_rollover_pending()
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        var account = await rig.Engine.OpenAccountAsync();
        var before = await account.CreateAsync();
        rig.Wire.Fault = async exchange =>
            exchange.Request.RequestUri.AbsolutePath == "/key-change" ? Wire.Problem(501, "rejectedIdentifier") : null;

        var error = await Assert.ThrowsAsync<AcmeException>(() => account.RekeyAsync());

        Assert.Contains("cannot change an account's key", error.Message);
        Assert.False(error.IsTransient);
        Assert.Equal(
            (before.Key, false),
            await account.CheckAsync() is var after ? (after.Key, after.RekeyPending) : default
        );
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 0)]
    public async Task A_reused_key_that_somebody_reported_gives_way_with_a_warning(bool beforeAriSaysSo, int refusals)
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        await rig.Test.Defaults(new { reuseKey = true }).ExpectAsync(RenewalOutcome.Issued);
        var old = rig.Ca.Newest("a.com");
        rig.Ca.ReportCompromise(old);

        rig.Clock.Advance(TimeSpan.FromHours(beforeAriSaysSo ? 0 : 7));
        await rig.Test.ExpectAsync(RenewalOutcome.Renewed, force: beforeAriSaysSo);

        Assert.NotEqual(old.PublicKey, rig.Ca.Newest("a.com").PublicKey);
        Assert.Equal(refusals, rig.Ca.Refusals.Count(refusal => refusal.Type == "badCSR"));
        Assert.Contains("new key", Assert.Single(rig.Test.Warnings));
    }

    [Fact]
    public async Task A_renewal_that_is_merely_late_keeps_its_key()
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        await rig.Test.Defaults(new { reuseKey = true }).ExpectAsync(RenewalOutcome.Issued);

        rig.Clock.Advance(TimeSpan.FromDays(70));
        await rig.Test.ExpectAsync(RenewalOutcome.Renewed);

        Assert.Single(rig.Ca.Certificates.DistinctBy(certificate => certificate.PublicKey));
    }

    [Fact]
    public async Task A_sites_own_key_is_never_swapped_for_another()
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        using var key = PrivateKey.Generate(KeyType.EcP256);
        rig.Test.Defaults(new { reuseKey = true, keyFile = rig.Test.Folder.Write("own.pem", key.ToPem()) });
        await rig.Test.ExpectAsync(RenewalOutcome.Issued);
        rig.Ca.ReportCompromise(rig.Ca.Newest("a.com"));

        Assert.Contains("keyFile", (await rig.Test.ExpectAsync(RenewalOutcome.Failed, force: true)).Remedy);

        Assert.Equal(2, rig.Wire.Count(Step.Finalize));
    }
}
