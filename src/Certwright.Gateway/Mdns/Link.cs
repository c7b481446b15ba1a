using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Certwright.Gateway.Mdns;

/// <summary>One network that this machine is on.</summary>
/// <param name="Index">Its interface.</param>
/// <param name="Networks">The addresses of the neighbours.</param>
/// <param name="Served">The addresses at which they reach the HTTPS port.</param>
internal sealed record Link(int Index, IReadOnlyList<IPNetwork> Networks, IReadOnlyList<IPAddress> Served)
{
    /// <summary>The links from which a server that listens on <paramref name="listen"/> can be reached.</summary>
    public static List<Link> Reaching(IPAddress listen) =>
        [
            .. NetworkInterface
                .GetAllNetworkInterfaces()
                .Where(nic => nic.OperationalStatus != OperationalStatus.Down)
                .Select(nic => Of(nic, listen))
                .OfType<Link>(),
        ];

    public bool Has(AddressFamily family) => Networks.Any(network => network.BaseAddress.AddressFamily == family);

    public override string ToString() => $"{Index}: {string.Join(' ', Served)}";

    private static Link? Of(NetworkInterface nic, IPAddress listen)
    {
        var properties = nic.GetIPProperties();
        var own = properties.UnicastAddresses;
        var served = own.Select(unicast => unicast.Address).Where(address => Accepts(listen, address)).ToList();
        if (served.Count == 0)
        {
            return null;
        }

        var index = nic.Supports(NetworkInterfaceComponent.IPv4)
            ? properties.GetIPv4Properties().Index
            : properties.GetIPv6Properties().Index;
        return new(index, [.. own.Select(unicast => new IPNetwork(unicast.Address, unicast.PrefixLength))], served);
    }

    private static bool Accepts(IPAddress listen, IPAddress address) =>
        listen.Equals(IPAddress.IPv6Any)
        || listen.Equals(address)
        || (listen.Equals(IPAddress.Any) && address.AddressFamily == AddressFamily.InterNetwork);
}
