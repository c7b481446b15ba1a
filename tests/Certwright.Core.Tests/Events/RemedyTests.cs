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

    [Theory]
    [InlineData("unauthorized", "from the plugin's documentRoot")]
    [InlineData("connection", "Start the web server")]
    public void With_a_webroot_the_remedy_is_about_the_web_server(string type, string remedy)
    {
        var problem = new Acme.AcmeProblem { Type = $"urn:ietf:params:acme:error:{type}" };
        var failed = new FailedValidation(DomainName.Parse("a.example"), ChallengeTypes.Http01, problem);

        Assert.Contains(remedy, ChallengeException.From([failed with { UsesWebroot = true }]).Remedy);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_check_blames_the_right_to_delete_only_if_the_plugin_could_write(bool canWrite)
    {
        await using var test = new TestEngine().Site("example.com");
        test.Challenges.BeforeRemove = _ => throw new CertwrightException("The token is not valid.");
        test.Challenges.BeforeSet = canWrite ? test.Challenges.BeforeSet : test.Challenges.BeforeRemove;

        var findings = await test.Engine.CheckAsync("example.com");

        Assert.Equal(canWrite, findings.Any(finding => finding.Message.Contains("could not remove the trial")));
    }

    [Theory]
    [InlineData(false, "--subject example.com` tries at once.")]
    [InlineData(true, "--subject example.com --force` tries again.")]
    public async Task After_a_failure_a_check_advises_force_only_if_nothing_is_due(bool hasCertificate, string advice)
    {
        await using var test = new TestEngine().Site("example.com").Defaults(new { directoryUrl = "letsencrypt" });
        using var ca = new BoulderCa(test.Clock) { Preauthorizes = hasCertificate };
        test.Configure = options => options.HttpHandler = ca;
        if (hasCertificate)
        {
            await test.ExpectAsync(RenewalOutcome.Issued);
        }

        ca.Preauthorizes = false;
        ca.Validate = _ => "Connection refused";
        test.Clock.Advance(TimeSpan.FromDays(40));
        await test.ExpectAsync(RenewalOutcome.Failed, force: true);

        var findings = await test.Engine.CheckAsync("example.com");

        Assert.EndsWith(advice, Assert.Single(findings, finding => finding.Message.Contains("last try")).Remedy);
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
