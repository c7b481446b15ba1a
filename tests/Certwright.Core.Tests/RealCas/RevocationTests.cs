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

    [Fact]
    public async Task The_account_still_signs_after_another_process_has_changed_its_key()
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        await rig.Test.ExpectAsync(RenewalOutcome.Issued);
        await (await rig.Test.StartNode().OpenAccountAsync()).RekeyAsync();

        await rig.Engine.RevokeAsync("a.com", RevocationReason.Superseded);

        Assert.Equal((4, 0), (rig.Ca.Newest("a.com").RevokedFor, rig.Ca.BlockedKeyCount));
    }
}
