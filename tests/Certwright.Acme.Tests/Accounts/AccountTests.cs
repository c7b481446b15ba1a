namespace Certwright.Acme.Tests;

[Collection(nameof(PebbleCa))]
public sealed class AccountTests(PebbleCa ca)
{
    [Theory]
    [InlineData(KeyType.EcP256)]
    [InlineData(KeyType.EcP384)]
    [InlineData(KeyType.EcP521)]
    [InlineData(KeyType.Rsa2048)]
    public async Task A_check_tells_unknown_from_valid_from_deactivated(KeyType type)
    {
        using var key = PrivateKey.Generate(type);
        Assert.Equal(AcmeStatus.Unknown, (await ca.Client.CheckAccountAsync(key)).Status);
        Assert.Null(await ca.Client.FindAccountAsync(key));

        var account = await ca.Client.CreateAccountAsync(key, new() { AgreeToTerms = true });
        var valid = await ca.Client.CheckAccountAsync(key);
        Assert.Equal((AcmeStatus.Valid, account.Url), (valid.Status, valid.Url));
        Assert.Equal(account.Url, (await ca.Client.CreateAccountAsync(key, new() { AgreeToTerms = true })).Url);

        Assert.Equal(AcmeStatus.Deactivated, (await account.DeactivateAsync()).Status);
        Assert.Equal(AcmeStatus.Deactivated, (await ca.Client.CheckAccountAsync(key)).Status);
        Assert.True(
            (await Assert.ThrowsAsync<AcmeException>(() => ca.Client.FindAccountAsync(key))).Is("unauthorized")
        );
    }

    [Fact]
    public async Task Without_agreement_the_terms_are_shown_and_nothing_is_registered()
    {
        using var key = PrivateKey.Generate(KeyType.EcP256);

        var error = await Assert.ThrowsAsync<AcmeException>(() => ca.Client.CreateAccountAsync(key, new()));

        Assert.Contains((await ca.Client.GetDirectoryAsync()).TermsOfService.AbsoluteUri, error.Message);
        Assert.Null(await ca.Client.FindAccountAsync(key));
    }

    [Fact]
    public async Task Contacts_are_set_replaced_and_cleared()
    {
        using var key = PrivateKey.Generate(KeyType.EcP256);
        var created = await ca.Client.CreateAccountAsync(
            key,
            new() { AgreeToTerms = true, Contacts = ["a+b@example.com", "mailto:c@example.com"] }
        );
        var account = ca.Client.UseAccount(key, created.Url);

        Assert.Equal(["mailto:a+b@example.com", "mailto:c@example.com"], (await account.GetAsync()).Contacts);
        Assert.Equal(["mailto:d@example.com"], (await account.UpdateAsync(["d@example.com"])).Contacts);
        Assert.Empty((await account.UpdateAsync([])).Contacts);
    }

    [Fact]
    public async Task A_rekeyed_account_keeps_its_URL()
    {
        var account = await ca.NewAccountAsync();
        using var oldKey = account.Key;
        using var newKey = PrivateKey.Generate(KeyType.EcP384);

        await account.RekeyAsync(newKey);

        Assert.Equal(AcmeStatus.Valid, (await account.GetAsync()).Status);
        Assert.Equal(account.Url, (await ca.Client.FindAccountAsync(newKey)).Url);
        Assert.Null(await ca.Client.FindAccountAsync(oldKey));
    }

    [Fact]
    public async Task A_refused_rollover_leaves_the_old_key_working()
    {
        var (account, other) = (await ca.NewAccountAsync(), await ca.NewAccountAsync());

        var error = await Assert.ThrowsAsync<AcmeException>(() => account.RekeyAsync(other.Key));

        // RFC 8555 says 409, but Pebble 2.4 answers 500.
        Assert.NotNull(error.Problem);
        Assert.Equal(AcmeStatus.Valid, (await account.GetAsync()).Status);
    }
}
