using System.Net;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Diagnostics;

/// <summary>
/// What the public CAs refuse whatever the challenge. A private CA has its own rules, so nothing is said of it.
/// </summary>
internal static class NameRules
{
    // RFC 2606, 6761, 6762, 8375 and 9476, and the names that ICANN will not delegate.
    private static readonly string[] Reserved =
    [
        "localhost",
        "local",
        "test",
        "invalid",
        "example",
        "internal",
        "alt",
        "arpa",
        "home",
        "corp",
        "lan",
        "example.com",
        "example.net",
        "example.org",
    ];

    public static bool IsPublic(CaSettings ca) =>
        !ca.Directory.IsLocal && CaDirectory.Named.Any(known => known.Directory == ca.Directory);

    public static IEnumerable<Finding> Objections(Site site, SiteSettings settings)
    {
        foreach (var name in site.Altnames.Where(name => IsPublic(settings) && IsPrivateOrReserved(name)))
        {
            yield return Finding.Error(
                Topics.Name,
                $"{name} is private or reserved, and no public CA issues for it.",
                "Use a name in a domain that you own, or set directoryUrl to local."
            );
        }

        foreach (var (message, remedy, stopsOrder) in LetsEncryptRules.Objections(site, settings))
        {
            yield return stopsOrder
                ? Finding.Error(Topics.Name, message, remedy)
                : Finding.Warning(Topics.Name, message, remedy);
        }
    }

    private static bool IsPrivateOrReserved(DomainName name)
    {
        if (name.IsIpAddress)
        {
            return AddressScopes.Of(IPAddress.Parse(name.Value)) != AddressScope.Public;
        }

        return !name.BaseName.Value.Contains('.') || Array.Exists(Reserved, zone => DnsNames.IsIn(name.Value, zone));
    }
}
