using Certwright.LocalCa.Validation;

namespace Certwright.LocalCa.Tests.Validation;

public sealed class DnsValidatorTests(SharedCa shared) : CaTest(shared)
{
    [Fact]
    public async Task A_name_and_its_wildcard_are_proved_by_values_at_one_record()
    {
        string[] names = ["example.test", "*.example.test"];
        var order = await Client.OrderAsync(names);
        var challenges = await Task.WhenAll(
            order.Json.Texts("authorizations").Select(url => Client.ChallengeAtAsync(url, "dns-01"))
        );

        // Enough other values to overflow a UDP answer.
        await PublishAsync(
            "_acme-challenge",
            [.. Enumerable.Range(0, 90).Select(i => TestKey.Digest($"{i}")), .. challenges.Select(Digest)]
        );
        await Task.WhenAll(challenges.Select(challenge => challenge.ExpectValidAsync()));

        var url = (await Client.FinalizeAsync(order, new TestKey().Request(names).CreateSigningRequest())).Json.Text(
            "certificate"
        );
        await Issued.VerifyAsync((await Client.PostAsync(url)).Body, Ca.Server.RootCertificatePath, "any.example.test");
    }

    [Fact]
    public async Task A_cname_is_followed_to_a_zone_on_another_server()
    {
        var challenge = await Client.ChallengeAsync("delegated.example.test", "dns-01");
        await Shared.OtherDns.UpdateAsync(
            "other.test",
            $"update add proofs.other.test. 60 TXT \"{Digest(challenge)}\""
        );

        await challenge.ExpectValidAsync();
    }

    [Fact]
    public async Task An_internationalized_name_is_proved_in_its_a_labels()
    {
        var challenge = await Client.ChallengeAsync("xn--bcher-kva.example.test", "dns-01");
        await PublishAsync("_acme-challenge.xn--bcher-kva", Digest(challenge));

        await challenge.ExpectValidAsync();
    }

    [Fact]
    public async Task A_cname_is_followed_to_an_internationalized_name()
    {
        var challenge = await Client.ChallengeAsync("abroad.example.test", "dns-01");
        await Shared.Dns.UpdateAsync(
            "example.test",
            "update add _acme-challenge.abroad.example.test. 60 CNAME proofs.xn--mnchen-3ya.example.test."
        );
        await PublishAsync("proofs.xn--mnchen-3ya", Digest(challenge));

        await challenge.ExpectValidAsync();
    }

    [Theory]
    [InlineData("loop.example.test", "more than 8 CNAMEs")]
    [InlineData("empty.example.test", "no TXT record at _acme-challenge.empty.example.test")]
    [InlineData("unserved.test", "Refused")]
    public async Task A_failed_lookup_says_why(string name, string detail) =>
        await (await Client.ChallengeAsync(name, "dns-01")).ExpectInvalidAsync("dns", detail);

    [Fact]
    public async Task A_wrong_value_is_shown()
    {
        await PublishAsync("_acme-challenge.wrong", "stale");

        await (await Client.ChallengeAsync("wrong.example.test", "dns-01")).ExpectInvalidAsync(
            "incorrectResponse",
            "\"stale\""
        );
    }

    [Fact]
    public void The_account_label_matches_the_published_example() =>
        Assert.Equal("_ujmmovf2vn55tgye", DnsValidator.AccountLabel("https://example.com/acme/acct/ExampleAccount"));

    [Fact]
    public async Task Dns_account_01_is_read_under_the_accounts_label_only()
    {
        var (misplaced, placed) = (
            await Client.ChallengeAsync("own.example.test", "dns-account-01"),
            await Client.ChallengeAsync("own.example.test", "dns-account-01")
        );
        await PublishAsync("_acme-challenge.own", Digest(misplaced));
        await PublishAsync($"{DnsValidator.AccountLabel(Client.Kid)}._acme-challenge.own", Digest(placed));

        await misplaced.ExpectInvalidAsync("incorrectResponse", Digest(misplaced));
        await placed.ExpectValidAsync();
    }

    [Theory]
    [InlineData("", "{issuer}; accounturi={account}", true)]
    [InlineData("", "{issuer};\" \"accounturi={account}; persistUntil=99999999999; future=1", true)]
    [InlineData("*.", "{issuer}; accounturi={account}; policy=wildcard", true)]
    [InlineData("*.", "{issuer}; accounturi={account}", false)]
    [InlineData("", "other.test; accounturi={account}", false)]
    [InlineData("", "{issuer}; accounturi={account}x", false)]
    [InlineData("", "{issuer}; accounturi={account}; accounturi={account}", false)]
    [InlineData("", "{issuer}; accounturi={account}; persistUntil=1000", false)]
    [InlineData("", "{issuer}; accounturi={account}; persistUntil=soon", false)]
    public async Task Dns_persist_01_needs_the_issuer_the_account_the_policy_and_time_left(
        string prefix,
        string record,
        bool valid
    )
    {
        var label = $"p{Guid.NewGuid():N}";
        var challenge = await Client.ChallengeAsync($"{prefix}{label}.example.test", "dns-persist-01");
        Assert.Null(challenge.Token);
        Assert.Equal(Client.Kid, challenge.Json.Text("accounturi"));

        await PublishAsync(
            $"_validation-persist.{label}",
            record.Replace("{issuer}", challenge.Json.Texts("issuer-domain-names")[0]).Replace("{account}", Client.Kid)
        );

        await (
            valid
                ? challenge.ExpectValidAsync()
                : challenge.ExpectInvalidAsync("incorrectResponse", $"_validation-persist.{label}")
        );
    }

    private static string Digest(TestChallenge challenge) => TestKey.Digest(challenge.KeyAuthorization);

    private Task PublishAsync(string name, params string[] values) =>
        Shared.Dns.UpdateAsync(
            "example.test",
            [.. values.Select(value => $"update add {name}.example.test. 60 TXT \"{value}\"")]
        );
}
