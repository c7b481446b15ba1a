using CsCheck;

namespace Certwright.Target.Tests;

public sealed class TargetSiteTests
{
    private static readonly Gen<string> Tenants = Gen.String[Gen.Char["aA0./\\_-%+~ {}$*:日"], 1, 128];

    [Theory]
    [InlineData("www.example.com", "t42", "t42/www.example.com.crt")]
    [InlineData("*.example.com", null, "_operator/_.example.com.crt")]
    [InlineData("2001:db8::7", "ann@example.org", "ann@example.org/2001_db8__7.crt")]
    [InlineData("example.com", "../x", "%2E%2E%2Fx/example.com.crt")]
    [InlineData("example.com", "_operator", "%5Foperator/example.com.crt")]
    [InlineData("example.com", "{subject}", "%7Bsubject%7D/example.com.crt")]
    public void A_path_is_filled_in(string subject, string? tenant, string path) =>
        Assert.Equal(
            path,
            new TargetSite(DomainName.Parse(subject)) { Tenant = tenant }.Fill("{tenant}/{subject}.crt")
        );

    [Fact]
    public void Any_tenant_becomes_one_part_of_a_path_that_no_other_gets() =>
        Gen.Select(Tenants, Tenants)
            .Sample(
                (one, other) =>
                {
                    Assert.Matches(@"\A[A-Za-z0-9%][A-Za-z0-9%@._+-]{0,119}\z", PartOf(one));
                    Assert.Equal(one == other, PartOf(one) == PartOf(other));
                    Assert.NotEqual(PartOf(one), PartOf(one + "."));
                },
                seed: "0000000000a1",
                iter: 500,
                threads: 1
            );

    private static string PartOf(string tenant) =>
        new TargetSite(DomainName.Parse("example.com")) { Tenant = tenant }.Fill("{tenant}");
}
