using System.Net;

namespace Certwright.Gateway.Settings;

/// <summary>The peers that may say whom they forward for.</summary>
internal sealed class TrustedProxies(IReadOnlyList<IPNetwork> networks)
{
    public bool Include(IPAddress? peer) => peer is not null && networks.Any(network => network.Contains(peer));
}
