using Certwright.Configuration;

namespace Certwright.Import;

/// <summary>Tells the staging servers of public CAs, whose certificates no client trusts.</summary>
internal static class TestCas
{
    private static readonly string[] HostMarks = ["staging", ".test-api.", ".test4."];
    private static readonly string[] IssuerMarks = ["(STAGING)", "Fake LE "];

    public static bool Include(CaDirectory ca) =>
        HostMarks.Any(mark => ca.Url.Host.Contains(mark, StringComparison.Ordinal));

    public static bool Issued(SiteCertificate certificate)
    {
        using var leaf = certificate.LoadLeaf();
        return IssuerMarks.Any(mark => leaf.Issuer.Contains(mark, StringComparison.Ordinal));
    }
}
