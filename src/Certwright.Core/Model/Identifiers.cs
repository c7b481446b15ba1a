using Certwright.Acme;

namespace Certwright;

internal static class Identifiers
{
    /// <summary>The site's names as an order and a CSR give them.</summary>
    public static IReadOnlyList<AcmeIdentifier> Of(Site site) => [.. site.Altnames.Select(Of)];

    private static AcmeIdentifier Of(DomainName name) =>
        name.IsIpAddress ? AcmeIdentifier.Ip(name.Value) : AcmeIdentifier.Dns(name.Value);
}
