using Certwright.Acme;

namespace Certwright.Core.Tests.AccountAdmin;

[Collection(CaLab.Name)]
public sealed class ManagedAccountTests(CaLab lab)
{
    [Fact]
    public async Task Check_creates_nothing_and_create_can_be_repeated()
    {
        await using var test = lab.OnPebble();
        var account = await test.Engine.OpenAccountAsync();
        Assert.Equal(AcmeStatus.Unknown, (await account.CheckAsync()).Status);
        Assert.Empty(await test.Store.AccountsAsync());

        var made = await account.CreateAsync(new() { Contacts = ["a@example.com", "b@example.com"] });
        var again = await account.CreateAsync();

        Assert.Equal(["mailto:a@example.com", "mailto:b@example.com"], made.Contacts);
        Assert.Equal((true, false, made.Url, made.Key), (made.Created, again.Created, again.Url, again.Key));
        Assert.Equal(made.Url.AbsoluteUri, Assert.Single(await test.Store.AccountsAsync()).Url);
    }

    [Fact]
    public async Task Contacts_are_replaced_and_cleared()
    {
        await using var test = await lab.OnLocalCaAsync();
        var account = await test.Engine.OpenAccountAsync();
        Assert.Equal(["mailto:ops@example.com"], (await account.CreateAsync()).Contacts);

        await account.UpdateAsync(["noc@example.com"]);
        Assert.Equal(["mailto:noc@example.com"], (await account.CheckAsync()).Contacts);
        await account.UpdateAsync([]);
        Assert.Empty((await account.CheckAsync()).Contacts);
    }

    [Fact]
    public async Task Without_agreement_the_terms_are_named_and_no_key_is_saved()
    {
        await using var test = lab.OnPebble().Defaults(new { agreeToTerms = false });
        var account = await test.Engine.OpenAccountAsync();

        var error = await Assert.ThrowsAsync<AcmeException>(() => account.CreateAsync());

        Assert.Contains(error.TermsOfService.OriginalString, error.Message);
        Assert.Empty(await test.Store.AccountsAsync());
    }

    [Fact]
    public async Task A_CA_that_needs_a_binding_gets_the_requests_and_says_so_without_one()
    {
        var secret = System.Buffers.Text.Base64Url.EncodeToString(
            System.Security.Cryptography.RandomNumberGenerator.GetBytes(32)
        );
        await using var test = lab.OnPebble();
        test.Defaults(new { directoryUrl = await lab.AddLocalCaAsync(test, new() { ["kid-1"] = secret }) });
        var account = await test.Engine.OpenAccountAsync();

        Assert.Contains(
            "binding",
            (await Assert.ThrowsAsync<CertwrightException>(() => account.CreateAsync())).Message
        );
        Assert.Equal(
            AcmeStatus.Valid,
            (await account.CreateAsync(new() { ExternalAccountBinding = new("kid-1", secret) })).Status
        );
    }

    [Fact]
    public async Task An_own_key_is_taken_but_never_replaces_another()
    {
        await using var test = lab.OnPebble();
        var account = await test.Engine.OpenAccountAsync();
        using PrivateKey own = PrivateKey.Generate(KeyType.EcP384),
            other = PrivateKey.Generate(KeyType.EcP256);
        Assert.Equal(own.PublicKey, (await account.CreateAsync(key: own)).Key);

        var error = await Assert.ThrowsAsync<CertwrightException>(() => account.CreateAsync(key: other));

        Assert.Contains("another key", error.Message);
        Assert.Equal(own.ToPem(), Assert.Single(await test.Store.AccountsAsync()).PrivateKey);
    }

    [Fact]
    public async Task After_deactivation_create_makes_a_new_account_and_keeps_the_old_key()
    {
        await using var test = lab.OnPebble("reopened.example.com");
        await test.ExpectAsync(RenewalOutcome.Issued);
        var oldKey = Assert.Single(await test.Store.AccountsAsync()).PrivateKey;
        var account = await test.Engine.OpenAccountAsync();
        var closed = await account.DeactivateAsync();
        Assert.Equal(
            (AcmeStatus.Deactivated, AcmeStatus.Deactivated),
            (closed.Status, (await account.DeactivateAsync()).Status)
        );

        var made = await account.CreateAsync();

        Assert.NotEqual(closed.Url, made.Url);
        Assert.Equal(
            oldKey,
            Assert.Single(await test.Store.AccountsAsync(), stored => stored.Id.Name.Contains("#retired-")).PrivateKey
        );
        await test.ExpectAsync(RenewalOutcome.Renewed, force: true);
    }

    [Theory]
    [InlineData(Cut.BeforeTheNextKeyIsSaved)]
    [InlineData(Cut.BeforeTheCaHears)]
    [InlineData(Cut.BeforeTheReply)]
    [InlineData(Cut.BeforeThePromotion)]
    public async Task A_rollover_that_is_cut_leaves_a_working_key_and_can_be_finished(Cut cut)
    {
        await using var test = lab.OnPebble($"{cut}.example.com");
        var before = await (await test.Engine.OpenAccountAsync()).CreateAsync();
        using var power = new CancellationTokenSource();
        test.Store.FailWrites(write =>
            write is AccountWrite { Account.NextPrivateKey: var next }
            && cut == (next is null ? Cut.BeforeThePromotion : Cut.BeforeTheNextKeyIsSaved)
        );
        test.Wire.Fault = Cuts.At(cut, power);
        await Assert.ThrowsAnyAsync<Exception>(async () =>
            await (await test.Engine.OpenAccountAsync()).RekeyAsync(cancellationToken: power.Token)
        );
        var pending = Assert.Single(await test.Store.AccountsAsync()).NextPrivateKey;
        Assert.Equal(cut != Cut.BeforeTheNextKeyIsSaved, pending is not null);

        test.Store.FailWrites(_ => false);
        test.Wire.Fault = null;
        await test.RestartAsync();
        var account = await test.Engine.OpenAccountAsync();
        Assert.Equal(before.Url, (await account.CheckAsync()).Url);
        var after = await account.RekeyAsync();

        var stored = Assert.Single(await test.Store.AccountsAsync());
        Assert.Equal(
            (before.Url, pending ?? stored.PrivateKey, null),
            (after.Url, stored.PrivateKey, stored.NextPrivateKey)
        );
        Assert.NotEqual(before.Key, after.Key);
        await test.ExpectAsync(RenewalOutcome.Issued);
    }

    [Theory]
    [InlineData(Cut.BeforeTheCaHears)]
    [InlineData(Cut.BeforeTheReply)]
    public async Task Orders_go_on_while_a_rollover_is_unfinished(Cut cut)
    {
        await using var test = lab.OnPebble($"unfinished.{cut}.example.com");
        var account = await test.Engine.OpenAccountAsync();
        var before = await account.CreateAsync();
        using var power = new CancellationTokenSource();
        test.Wire.Fault = Cuts.At(cut, power);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            account.RekeyAsync(cancellationToken: power.Token)
        );

        await test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(before.Url.AbsoluteUri, Assert.Single(await test.Store.AccountsAsync()).Url);
    }

    [Fact]
    public async Task A_new_key_that_is_refused_or_anothers_is_not_left_in_the_store()
    {
        await using var test = lab.OnPebble().Site("second.example.com", new { accountName = "second" });
        var account = await test.Engine.OpenAccountAsync();
        var before = await account.CreateAsync();
        using var taken = PrivateKey.Generate(KeyType.EcP256);
        await (
            await test.Engine.OpenAccountAsync(new() { Subject = DomainName.Parse("second.example.com") })
        ).CreateAsync(key: taken);

        Assert.Contains(
            "another account's",
            (await Assert.ThrowsAsync<CertwrightException>(() => account.RekeyAsync(taken))).Message
        );
        test.Wire.Fault = async exchange => Cuts.IsRollover(exchange) ? Wire.Problem(400, "badPublicKey") : null;
        await Assert.ThrowsAsync<AcmeException>(() => account.RekeyAsync());

        Assert.All(await test.Store.AccountsAsync(), stored => Assert.Null(stored.NextPrivateKey));
        Assert.Equal(before.Key, (await account.CheckAsync()).Key);
    }
}
