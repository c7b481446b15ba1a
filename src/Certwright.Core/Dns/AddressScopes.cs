using System.Net;

namespace Certwright.Dns;

/// <summary>How far an address is from this machine, nearest first.</summary>
internal enum AddressScope
{
    /// <summary>
    /// Link-local, a cloud's metadata service, or no host at all. Never connected to, since a tenant's DNS can name any
    /// address.
    /// </summary>
    Forbidden,
    Loopback,
    Private,
    Public,
}

internal static class AddressScopes
{
    private static readonly IPNetwork[] Forbidden = Parse(
        "0.0.0.0/8",
        "169.254.0.0/16",
        "224.0.0.0/3",
        "::/96",
        "fe80::/10",
        "ff00::/8",
        "100.100.100.200/32",
        "168.63.129.16/32",
        "192.0.0.192/32",
        "fd00:ec2::/32",
        "fd20:ce::254/128",
        "fd00:c1::a9fe:a9fe/128",
        "fd00:42::42/128",
        "fd00:a9fe:a9fe::1/128"
    );

    private static readonly IPNetwork[] Private = Parse(
        "10.0.0.0/8",
        "100.64.0.0/10",
        "172.16.0.0/12",
        "192.168.0.0/16",
        "198.18.0.0/15",
        "fc00::/7",
        "fec0::/10"
    );

    // NAT64 carries an IPv4 address in the last 32 bits (RFC 6052, RFC 8215).
    private static readonly IPNetwork[] Translated = Parse("64:ff9b::/96", "64:ff9b:1::/48");

    public static AddressScope Of(IPAddress address)
    {
        if (address.IsIPv4MappedToIPv6 || Holds(Translated, address))
        {
            var embedded = new IPAddress(address.GetAddressBytes().AsSpan(12));
            return Of(embedded);
        }

        if (IPAddress.IsLoopback(address))
        {
            return AddressScope.Loopback;
        }

        if (Holds(Forbidden, address))
        {
            return AddressScope.Forbidden;
        }

        return Holds(Private, address) ? AddressScope.Private : AddressScope.Public;
    }

    /// <summary>A redirect may lead outwards, never inwards.</summary>
    public static bool MayRedirect(IPAddress from, IPAddress to) =>
        Of(to) is not AddressScope.Forbidden and var scope && scope >= Of(from);

    private static bool Holds(IPNetwork[] networks, IPAddress address) =>
        Array.Exists(networks, network => network.Contains(address));

    private static IPNetwork[] Parse(params string[] networks) => Array.ConvertAll(networks, IPNetwork.Parse);
}
