using System.Net;
using Certwright.Dns;

namespace Certwright.Challenges.Tests.Dns;

/// <summary>Nothing here opens a socket.</summary>
public sealed class ClassifierTests
{
    [Theory]
    [InlineData(
        "Forbidden",
        "169.254.169.254 169.254.0.1 ::ffff:169.254.169.254 64:ff9b::a9fe:a9fe fe80::1 fd00:ec2::254 100.100.100.200 168.63.129.16 0.0.0.0 :: 224.0.0.1 255.255.255.255 ff02::1"
    )]
    [InlineData("Loopback", "127.0.0.1 127.8.8.8 ::1 ::ffff:127.0.0.2")]
    [InlineData("Private", "10.0.0.1 172.31.255.255 192.168.1.1 100.64.0.1 fd12::1 ::ffff:10.0.0.1")]
    [InlineData("Public", "203.0.113.7 172.32.0.1 169.255.0.1 2001:db8::1 64:ff9b::cb00:7107")]
    public void Addresses_are_classed_in_every_spelling(string scope, string addresses) =>
        Assert.All(addresses.Split(' '), address =>
            Assert.Equal(scope, AddressScopes.Of(IPAddress.Parse(address)).ToString())
        );

    [Theory]
    [InlineData("203.0.113.7", "198.51.100.1", true)]
    [InlineData("10.0.0.1", "203.0.113.7", true)]
    [InlineData("203.0.113.7", "10.0.0.1", false)]
    [InlineData("10.0.0.1", "127.0.0.1", false)]
    [InlineData("127.0.0.1", "169.254.0.1", false)]
    public void A_redirect_never_leads_inwards(string from, string to, bool allowed) =>
        Assert.Equal(allowed, AddressScopes.MayRedirect(IPAddress.Parse(from), IPAddress.Parse(to)));

    [Theory]
    [InlineData("CA.example ;accounturi=https://ca.example/1; policy=WILDCARD; persistUntil=1000; later=x", true)]
    [InlineData("ca.example; accounturi=https://ca.example/1; policy=wildcard; persistUntil=999", false)]
    [InlineData("ca.example; accounturi=https://ca.example/1", false)]
    [InlineData("ca.example; accounturi=https://ca.example/2; policy=wildcard", false)]
    [InlineData("other.example; accounturi=https://ca.example/1; policy=wildcard", false)]
    public void A_persistent_record_must_grant_all_that_is_wanted(string record, bool enough) =>
        Assert.Equal(
            enough,
            IssuerGrant
                .Parse(record)
                .Persists(
                    IssuerGrant.Parse("ca.example; accounturi=https://ca.example/1; policy=wildcard"),
                    DateTimeOffset.FromUnixTimeSeconds(1000)
                )
        );
}
