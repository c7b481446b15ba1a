using Certwright.Acme;

namespace Certwright.Core.Tests.RealCas;

public sealed class RevocationTests
{
    [Theory]
    [InlineData(RevocationReason.Unspecified, 0, null)]
    [InlineData(RevocationReason.Superseded, 0, null)]
    [InlineData(RevocationReason.CessationOfOperation, 0, null)]
    [InlineData(RevocationReason.KeyCompromise, 1, 1)]
    public async Task Only_a_compromise_is_signed_with_the_key_that_another_site_shares(
        RevocationReason reason,
        int blockedKeys,
        int? otherRevokedFor
    )
    {
        await using var rig = await OnBoulder.WithAsync("a.com", "b.com");
        using var key = PrivateKey.Generate(KeyType.EcP256);
        await rig
            .Test.Defaults(new { keyFile = rig.Test.Folder.Write("shared.pem", key.ToPem()) })
            .ExpectAllAsync(RenewalOutcome.Issued, 2);

        await rig.Engine.RevokeAsync("a.com", reason);

        Assert.Equal(
            ((int?)reason, blockedKeys, otherRevokedFor),
            (rig.Ca.Newest("a.com").RevokedFor, rig.Ca.BlockedKeyCount, rig.Ca.Newest("b.com").RevokedFor)
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public async Task Another_accounts_certificate_is_revoked_with_its_key_and_a_warning(int accounts)
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        using var key = PrivateKey.Generate(KeyType.EcP256);
        await rig.ImportAsync("a.com", key);
        if (accounts > 0)
        {
            await (await rig.Engine.OpenAccountAsync()).CreateAsync();
        }

        await rig.Engine.RevokeAsync("a.com", RevocationReason.Superseded);

        Assert.Equal((accounts, accounts + 1), (rig.Ca.AccountCount, rig.Wire.Count(Step.Revoke)));
        Assert.Equal(SiteState.Revoked, (await rig.Test.StatusAsync()).State);
        Assert.Contains("certificate's own key", Assert.Single(rig.Test.Warnings));
    }

    [Theory]
    [InlineData(RevocationReason.AffiliationChanged, "Give no reason")]
    [InlineData(RevocationReason.Superseded, "usually passes")]
    public async Task A_refused_reason_or_an_outage_is_no_cause_to_sign_with_the_key(
        RevocationReason reason,
        string remedy
    )
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        await rig.Test.ExpectAsync(RenewalOutcome.Issued);
        rig.Wire.Answer(
            Step.Revoke,
            () => Wire.Problem(500, "serverInternal"),
            reason == RevocationReason.Superseded ? 3 : 0
        );

        var error = await Assert.ThrowsAsync<CertwrightException>(() => rig.Engine.RevokeAsync("a.com", reason));

        Assert.Contains(remedy, error.Remedy);
        Assert.Equal((null, 0), (rig.Ca.Newest("a.com").RevokedFor, rig.Ca.BlockedKeyCount));
    }

    [Theory]
    [InlineData("""{ "subscriberEmail": "new@example.com" }""", true)]
    [InlineData("""{ "subscriberEmail": "new@example.com", "accountName": null }""", true)]
    [InlineData("""{ "subscriberEmail": "new@example.com", "accountName": null }""", false)]
    [InlineData("""{ "accountName": "second" }""", true)]
    [InlineData("""{ "accountName": "second" }""", false)]
    [InlineData("""{ "directoryUrl": "https://other.test/directory" }""", true)]
    [InlineData("""{ "directoryUrl": "https://other.test/directory" }""", false)]
    [InlineData("""{ "tenants": { "*": { "ownAccount": true } } }""", true)]
    [InlineData("""{ "tenants": { "*": { "ownAccount": true } } }""", false)]
    public async Task The_account_that_ordered_signs_after_the_settings_name_another(string change, bool isNoted)
    {
        await using var rig = new OnBoulder();
        await rig.AddAsync([new Site("a.com") { Tenant = "t1" }]);
        await rig.Test.Defaults(new { accountName = "first" }).ExpectAsync(RenewalOutcome.Issued);
        await (isNoted ? Task.CompletedTask : DropNotesAsync(rig));
        await rig.Test.Defaults(change).RestartAsync();

        await rig.Engine.RevokeAsync("a.com", RevocationReason.Superseded);

        Assert.Equal((4, 0, 1), (rig.Ca.Newest("a.com").RevokedFor, rig.Ca.BlockedKeyCount, rig.Ca.AccountCount));
        Assert.Empty(rig.Test.Warnings);
    }

    [Theory]
    [InlineData("nothing", 1)]
    [InlineData("the notes", 1)]
    [InlineData("the notes and the record of the removal", 3)]
    public async Task A_removed_sites_own_account_signs(string lost, int mostRequests)
    {
        await using var rig = new OnBoulder();
        await rig.AddAsync(OnBoulder.Apart(3).Select((name, number) => new Site(name) { Tenant = $"t{number}" }));
        rig.Test.Defaults("""{ "tenants": { "*": { "ownAccount": true } } }""");
        await rig.Test.ExpectAllAsync(RenewalOutcome.Issued, 3);
        await rig.Engine.Sites.RemoveAsync("site0002.com");
        await (lost == "nothing" ? Task.CompletedTask : DropNotesAsync(rig));
        if (lost.EndsWith("removal", StringComparison.Ordinal))
        {
            await rig.Test.Store.DeleteRecordAsync(new("removals", "site0002.com"), default);
        }

        await rig.Engine.RevokeAsync("site0002.com", RevocationReason.Superseded);

        Assert.Equal((4, 0), (rig.Ca.Newest("site0002.com").RevokedFor, rig.Ca.BlockedKeyCount));
        Assert.InRange(rig.Wire.Count(Step.Revoke), 1, mostRequests);
    }

    [Fact]
    public async Task No_other_tenants_account_is_asked_to_sign()
    {
        await using var rig = new OnBoulder();
        rig.Test.Defaults("""{ "tenants": { "*": { "ownAccount": true } } }""");
        await rig.AddAsync([new Site("a.com") { Tenant = "t1" }, new Site("b.com") { Tenant = "t2" }]);
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, "b.com");
        using var key = PrivateKey.Generate(KeyType.EcP256);
        await rig.ImportAsync("a.com", key);

        await rig.Engine.RevokeAsync("a.com", RevocationReason.Superseded);

        Assert.Equal(1, rig.Wire.Count(Step.Revoke));
    }

    [Fact]
    public async Task The_account_still_signs_after_another_process_has_changed_its_key()
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        await rig.Test.ExpectAsync(RenewalOutcome.Issued);
        await (await rig.Test.StartNode().OpenAccountAsync()).RekeyAsync();

        await rig.Engine.RevokeAsync("a.com", RevocationReason.Superseded);

        Assert.Equal((4, 0), (rig.Ca.Newest("a.com").RevokedFor, rig.Ca.BlockedKeyCount));
    }

    /// <summary>As release 1.0.0 stores certificates.</summary>
    private static async Task DropNotesAsync(OnBoulder rig)
    {
        foreach (var certificate in await rig.Test.Store.CertificatesAsync())
        {
            await rig.Test.Store.SetCertificateAsync(new(certificate with { Notes = null }), default);
        }
    }
}
