using System.Net;

namespace Certwright.LocalCa.Hosting;

internal static class Addresses
{
    public static IPAddress[] Loopback => [IPAddress.Loopback, IPAddress.IPv6Loopback];

    /// <summary>
    /// An address at which this machine reaches a listener that is bound to <paramref name="bound"/>.
    /// </summary>
    public static IPAddress Reachable(IPAddress bound) =>
        bound.Equals(IPAddress.Any) ? IPAddress.Loopback
        : bound.Equals(IPAddress.IPv6Any) ? IPAddress.IPv6Loopback
        : bound;
}
