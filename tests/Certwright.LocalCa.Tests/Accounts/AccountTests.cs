using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Tests.Accounts;

public sealed class AccountTests(SharedCa shared) : CaTest(shared)
{
    [Fact]
    public async Task A_key_registers_once_and_is_found_after_that()
    {
        var client = Ca.Stranger();
        (await client.PostAsync("new-account", new { onlyReturnExisting = true })).ExpectProblem("accountDoesNotExist");

        var answers = await Task.WhenAll(
            Enumerable
                .Range(0, 8)
                .Select(_ => client.PostAsync("new-account", new { contact = new[] { "mailto:ops@example.com" } }))
        );
        var found = (
            await client.PostAsync(
                "new-account",
                new { onlyReturnExisting = true, contact = new[] { "mailto:other@example.com" } }
            )
        ).Expect(200);

        Assert.Single(answers, answer => answer.Code == 201);
        Assert.All(answers, answer => Assert.Equal(found.Location, answer.Location));
        Assert.Equal(["mailto:ops@example.com"], found.Json.Texts("contact"));
    }

    [Theory]
    [InlineData("tel:+15550100", "unsupportedContact")]
    [InlineData("ops@example.com", "unsupportedContact")]
    [InlineData("mailto:ops", "invalidContact")]
    [InlineData("mailto:ops@example..com", "invalidContact")]
    [InlineData("mailto:a@example.com,b@example.com", "invalidContact")]
    [InlineData("mailto:ops@example.com?subject=x", "invalidContact")]
    public async Task A_bad_contact_is_refused(string contact, string type)
    {
        (await Ca.Stranger().PostAsync("new-account", new { contact = new[] { contact } })).ExpectProblem(type);
        (await Client.PostAsync(Client.Kid, new { contact = new[] { contact } })).ExpectProblem(type);
    }

    [Fact]
    public async Task An_update_changes_only_what_it_names_and_only_for_the_owner()
    {
        (await Client.PostAsync(Client.Kid, new { contact = new[] { "mailto:o'neil@example.com" } })).Expect(200);
        (await Client.PostAsync(Client.Kid, new { status = "revoked", unknown = 1 })).Expect(200);
        (await (await Ca.AccountAsync()).PostAsync(Client.Kid, new { status = "deactivated" })).ExpectProblem(
            "unauthorized",
            403
        );

        var account = await Client.PostAsync(Client.Kid);

        Assert.Equal("valid", account.Status);
        Assert.Equal(["mailto:o'neil@example.com"], account.Json.Texts("contact"));
    }

    [Fact]
    public async Task A_deactivated_account_can_do_nothing()
    {
        Assert.Equal("deactivated", (await Client.PostAsync(Client.Kid, new { status = "deactivated" })).Status);

        (await Client.OrderAsync(["a.localhost"])).ExpectProblem("unauthorized", 401);
        (await Client.PostAsync(Client.Kid, new { status = "valid" })).ExpectProblem("unauthorized", 401);
        (await Ca.Stranger(Client.Key).PostAsync("new-account", new { })).ExpectProblem("unauthorized", 401);
    }

    [Fact]
    public async Task After_a_key_change_only_the_new_key_signs_and_proves()
    {
        var challenge = await Client.ChallengeAsync("a.localhost", "http-01");
        var next = new TestKey("ES384");

        (await ChangeKeyAsync(next)).Expect(200);

        (await Client.PostAsync(Client.Kid)).ExpectProblem("malformed");
        Client.Key = next;
        Host.Serve(challenge.Path, challenge.KeyAuthorization);
        await challenge.ExpectValidAsync();
    }

    [Fact]
    public async Task A_key_change_to_another_accounts_key_is_a_conflict()
    {
        var other = await Ca.AccountAsync();

        Assert.Equal(other.Kid, (await ChangeKeyAsync(other.Key)).Expect(409).Location);
    }

    [Fact]
    public async Task A_key_change_is_checked_in_every_part()
    {
        var next = new TestKey();

        (await ChangeKeyAsync(next, (header, _) => header["url"] = Client.Kid)).ExpectProblem("malformed");
        (await ChangeKeyAsync(next, (header, _) => header["nonce"] = "AAAA")).ExpectProblem("malformed");
        (await ChangeKeyAsync(next, (header, _) => header["jwk"] = new TestKey().Jwk)).ExpectProblem("malformed");
        (await ChangeKeyAsync(next, (_, payload) => payload["account"] = Client.Kid + "x")).ExpectProblem("malformed");
        (await ChangeKeyAsync(next, (_, payload) => payload["oldKey"] = next.Jwk)).ExpectProblem("malformed");
        (await Client.PostAsync(Client.Kid)).Expect(200);
    }

    private Task<Answer> ChangeKeyAsync(TestKey next, Action<JsonObject, JsonObject> spoil = null)
    {
        var header = new JsonObject
        {
            ["alg"] = next.Algorithm,
            ["jwk"] = next.Jwk,
            ["url"] = Client.Url("key-change"),
        };
        var payload = new JsonObject { ["account"] = Client.Kid, ["oldKey"] = Client.Key.Jwk };
        spoil?.Invoke(header, payload);
        return Client.PostAsync("key-change", next.Sign(header, payload));
    }
}
