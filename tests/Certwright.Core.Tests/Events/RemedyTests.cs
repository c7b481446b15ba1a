using Certwright.Shared;

namespace Certwright.Core.Tests.Events;

public sealed class RemedyTests
{
    [Theory]
    [InlineData("a.example", "dns", "DNS problem: NXDOMAIN looking up A", "an A or AAAA record")]
    [InlineData("a.example", "dns", "DNS problem: SERVFAIL looking up A", "DNSSEC")]
    [InlineData("a.example", "connection", "Connection refused", "with port 80 open")]
    [InlineData("a.example", "unauthorized", "Invalid response: 404", "Another server answers on port 80")]
    [InlineData("192.0.2.1", "connection", "Connection refused", "is an address of this host")]
    public void The_remedy_for_a_failed_challenge_follows_what_the_CA_saw(
        string name,
        string type,
        string detail,
        string remedy
    )
    {
        var problem = new Acme.AcmeProblem { Type = $"urn:ietf:params:acme:error:{type}", Detail = detail };

        var failure = ChallengeException.From([new(DomainName.Parse(name), ChallengeTypes.Http01, problem)]);

        Assert.Contains(remedy, failure.Remedy);
    }

    [Fact]
    public void A_full_disk_is_not_blamed_on_permissions()
    {
        var failure = Assert.ThrowsAny<IOException>(() => File.WriteAllText("/dev/full", "x"));

        Assert.Equal("Its disk or quota is full. Make some free space there.", DurableFile.RemedyFor(failure));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Only_a_challenge_that_was_set_is_said_to_be_still_published(bool wasSet)
    {
        await using var test = new TestEngine().Site("example.com").Defaults(new { directoryUrl = "letsencrypt" });
        using var ca = new BoulderCa(test.Clock);
        test.Configure = options => options.HttpHandler = ca;
        test.Challenges.BeforeRemove = _ => throw new CertwrightException("The token is not valid.");
        test.Challenges.BeforeSet = wasSet ? test.Challenges.BeforeSet : test.Challenges.BeforeRemove;

        await test.ExpectAsync(wasSet ? RenewalOutcome.Issued : RenewalOutcome.Failed);

        Assert.Contains(test.Warnings, warning => warning.Contains("The token is not valid."));
        Assert.Equal(wasSet, test.Warnings.Any(warning => warning.Contains("still published")));
    }
}
