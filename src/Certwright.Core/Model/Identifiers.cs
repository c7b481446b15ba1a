using Certwright.Acme;

namespace Certwright;

internal static class Identifiers
{
    /// <summary>The site's names as an order and a CSR give them.</summary>
    public static IReadOnlyList<AcmeIdentifier> Of(Site site) => Of(site.Altnames);

    public static IReadOnlyList<AcmeIdentifier> Of(IEnumerable<DomainName> names) => [.. names.Select(Of)];

    /// <summary>
    /// The site's names but for those that one of its wildcards covers, which some CAs refuse beside it.
    /// </summary>
    public static IReadOnlyList<DomainName> WithoutCovered(Site site) =>
        [.. site.Altnames.Where(name => name.Wildname is not { } wildcard || !site.Altnames.Contains(wildcard))];

    public static bool AreSame(IEnumerable<DomainName> some, IEnumerable<DomainName> others) =>
        some.ToHashSet().SetEquals(others);

    private static AcmeIdentifier Of(DomainName name) =>
        name.IsIpAddress ? AcmeIdentifier.Ip(name.Value) : AcmeIdentifier.Dns(name.Value);
}
