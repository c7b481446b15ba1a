using System.Net;
using Certwright.Challenges.Probing;
using Certwright.Configuration;
using Certwright.Diagnostics;
using Certwright.Dns;

namespace Certwright.Challenges.Tests.Diagnostics;

/// <summary>Nothing here opens a socket.</summary>
public sealed class RuleTests
{
    [Theory]
    [InlineData("a.com", "0 issue CA.example", FindingSeverity.Ok)]
    [InlineData("a.com", "0 iodef mailto:x@a.com|0 novel x", FindingSeverity.Ok)]
    [InlineData("a.com", "0 issue other.example", FindingSeverity.Error)]
    [InlineData("a.com", "0 issue ;", FindingSeverity.Error)]
    [InlineData("a.com", "0 issue ;|128 ISSUE ca.example;", FindingSeverity.Ok)]
    [InlineData("a.com", "0 issue ca.example; broken", FindingSeverity.Error)]
    [InlineData("a.com", "0 issue ca.example|128 novel x", FindingSeverity.Error)]
    [InlineData("a.com", "0 issuewild ;", FindingSeverity.Ok)]
    [InlineData("*.a.com", "0 issue ca.example|0 issuewild ;", FindingSeverity.Error)]
    [InlineData("*.a.com", "0 issue ;|0 issuewild ca.example", FindingSeverity.Ok)]
    [InlineData("*.a.com", "0 issue other.example", FindingSeverity.Error)]
    [InlineData(
        "a.com",
        "0 issue ca.example; accounturi=https://ca.example/1; validationmethods=http-01,dns-01",
        FindingSeverity.Ok
    )]
    [InlineData("a.com", "0 issue ca.example; accounturi=https://ca.example/2", FindingSeverity.Error)]
    [InlineData(
        "a.com",
        "0 issue ca.example; accounturi=https://ca.example/1; accounturi=https://ca.example/1",
        FindingSeverity.Error
    )]
    [InlineData(
        "a.com",
        "0 issue ca.example; validationmethods=http-01|0 issue ca.example; accounturi=https://ca.example/2",
        FindingSeverity.Error
    )]
    public void Caa_records_are_read_as_rfc_8659_and_8657_say(string name, string records, FindingSeverity severity)
    {
        var finding = new CaaPolicy("a.com", records.Split('|')).Judge(
            DomainName.Parse(name),
            "dns-01",
            ["ca.example"],
            new("https://ca.example/1")
        );
        Assert.Equal((severity, severity == FindingSeverity.Ok), (finding.Severity, finding.Remedy is null));
    }

    [Fact]
    public void Caa_cannot_be_judged_for_a_ca_that_does_not_give_its_name() =>
        Assert.Equal(
            FindingSeverity.Warning,
            new CaaPolicy("a.com", ["0 issue ca.example"]).Judge(DomainName.Parse("a.com"), "dns-01", [], null).Severity
        );

    [Theory]
    [InlineData("letsencrypt", "shop.test", "private or reserved")]
    [InlineData("zerossl", "10.0.0.1", "private or reserved")]
    [InlineData("letsencrypt", "203.0.113.7", "shortlived")]
    [InlineData("letsencrypt-staging", "a.b.c.d.e.f.g.h.i.shop.com", "more than 10 labels")]
    [InlineData("letsencrypt", "myexample.com", null)]
    [InlineData("https://ca.internal/dir", "shop.test", null)]
    public void A_public_ca_takes_only_public_names(string directory, string name, string? problem)
    {
        var finding = NameRules
            .Objections(new(name), new() { DirectoryUrl = CaDirectory.Parse(directory) })
            .SingleOrDefault();
        Assert.True(problem is null ? finding is null : finding?.Message.Contains(problem) == true);
    }

    [Fact]
    public void A_private_address_and_one_that_is_unreachable_beside_a_good_one_are_warnings()
    {
        ProbeResult[] probes =
        [
            new(Rig.Dns01("a.com"), IPEndPoint.Parse("[fd12::1]:80"), false, "cannot be reached"),
            new(Rig.Dns01("a.com"), IPEndPoint.Parse("10.0.0.1:80"), true, null),
        ];

        Assert.Equal(
            [FindingSeverity.Warning, FindingSeverity.Warning, FindingSeverity.Ok],
            TrialProbe.Judge(probes, new()).Select(finding => finding.Severity)
        );
        Assert.Equal(FindingSeverity.Error, TrialProbe.Judge(probes[..1], new()).Last().Severity);
    }

    [Fact]
    public void A_long_txt_value_is_split_and_escaped_for_a_zone_file() =>
        Assert.Equal(
            $"a.com. IN TXT \"{new string('x', 255)}\" \"\\\"\\\\\"",
            new SuggestedRecord("dns-persist-01", "a.com", "TXT", new string('x', 255) + "\"\\", "").ToString()
        );
}
