using Certwright.Challenges;

namespace Certwright.Challenges.Tests.Challenges;

public sealed class ChallengeMakerTests
{
    [Theory]
    [InlineData(ChallengeTypes.Dns01, "token.thumbprint")]
    [InlineData(ChallengeTypes.DnsAccount01, "token.thumbprint")]
    [InlineData(ChallengeTypes.Http01, null)]
    public void A_digest_comes_with_its_key_authorization(string type, string? expected) =>
        Assert.Equal(
            expected,
            ChallengeFactory
                .Make(
                    DomainName.Parse("example.com"),
                    type,
                    "token",
                    "token.thumbprint",
                    new("https://ca.localhost/account")
                )
                .KeyAuthorization
        );
}
