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

    public static Finding? Objection(DomainName name, CaSettings ca)
    {
        if (!IsPublic(ca))
        {
            return null;
        }

        if (IsPrivateOrReserved(name))
        {
            return Finding.Error(
                Topics.Name,
                $"{name} is private or reserved, and no public CA issues for it.",
                "Use a name in a domain that you own, or set directoryUrl to local."
            );
        }

        if (name.IsIpAddress && DnsNames.IsIn(ca.Directory.Url.Host, "letsencrypt.org") && ca.Profile != "shortlived")
        {
            return Finding.Error(
                Topics.Name,
                $"Let's Encrypt issues for an address such as {name} only in its shortlived profile.",
                "Set profile to shortlived."
            );
        }

        return null;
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
