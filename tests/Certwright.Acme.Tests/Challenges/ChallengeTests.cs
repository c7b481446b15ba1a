using static Certwright.Acme.Tests.ScriptedCa;

namespace Certwright.Acme.Tests;

public sealed class ChallengeTests
{
    private static readonly Uri Account = new("https://example.com/acme/acct/ExampleAccount");

    [Fact]
    public void The_dns_account_label_matches_the_drafts_example() =>
        Assert.Equal(
            "_ujmmovf2vn55tgye._acme-challenge.example.org",
            DnsProofs.DnsAccount01Name(Account, "*.Example.org.")
        );

    [Fact]
    public void A_persistent_record_holds_the_issuer_the_account_and_its_limits()
    {
        Assert.Equal("_validation-persist.example.org", DnsProofs.DnsPersist01Name("*.example.org"));
        Assert.Equal($"ca.test; accounturi={Account}", DnsProofs.DnsPersist01Value("CA.test", Account));
        Assert.Equal(
            $"ca.test; accounturi={Account}; policy=wildcard; persistUntil=1800000000",
            DnsProofs.DnsPersist01Value(
                "ca.test",
                Account,
                wildcard: true,
                DateTimeOffset.FromUnixTimeSeconds(1_800_000_000)
            )
        );
        Assert.Throws<ArgumentException>(() => DnsProofs.DnsPersist01Value("ca.test; policy=wildcard", Account));
    }

    [Fact]
    public async Task Odd_challenges_and_an_account_without_contacts_do_no_harm()
    {
        using var ca = new ScriptedCa();
        ca.On("/account", _ => Json(new { status = "valid" }));
        ca.On("/authz", _ => Text(
                """
                {"status": "pending", "identifier": {"type": "dns", "value": "a.test"}, "challenges": [
                  7, {"type": "no-url-01"},
                  {"type": "future-01", "url": "https://ca.test/1", "token": 5, "status": "dreaming"},
                  {"type": "http-01", "url": "https://ca.test/2", "token": "../outside", "status": "pending"},
                  {"type": "dns-persist-01", "url": "https://ca.test/3", "status": "pending", "issuer-domain-names": ["ca.test"], "accounturi": "https://ca.test/me"}]}
                """
            ));

        var challenges = (await ca.Account.GetAuthorizationAsync(new($"{Root}/authz"))).Challenges;

        Assert.Equal(["future-01", "http-01", "dns-persist-01"], challenges.Select(challenge => challenge.Type));
        Assert.All(challenges, challenge => Assert.Null(challenge.Token));
        Assert.Equal(["ca.test"], challenges[2].IssuerDomainNames);
        Assert.Equal(new Uri($"{Root}/me"), challenges[2].AccountUrl);
        Assert.Empty((await ca.Account.GetAsync()).Contacts);
    }
}
