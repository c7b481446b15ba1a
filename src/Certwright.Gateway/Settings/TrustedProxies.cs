using System.Diagnostics.CodeAnalysis;
using System.Net;

namespace Certwright.Gateway.Settings;

/// <summary>The peers that may say whom they forward for.</summary>
internal sealed class TrustedProxies(IReadOnlyList<IPNetwork> networks)
{
    /// <exception cref="FormatException">It is neither an address nor a network.</exception>
    public static IPNetwork Parse(string text)
    {
        text = text.Trim();
        var written = text.Split('/')[0];

        if (IsAddress(written, out var address))
        {
            var cidr = written == text ? $"{text}/{address.GetAddressBytes().Length * 8}" : text;
            if (IPNetwork.TryParse(cidr, out var network))
            {
                return network;
            }
        }

        throw new FormatException("This must be an IP address, or a network such as 10.0.0.0/8.");
    }

    // The runtime also takes "10" and "010.0.0.1", for addresses that nobody means by them.
    private static bool IsAddress(string text, [NotNullWhen(true)] out IPAddress? address) =>
        IPAddress.TryParse(text, out address)
        && (text.Contains(':', StringComparison.Ordinal) || text == address.ToString());

    public bool Include(IPAddress? peer) => peer is not null && networks.Any(network => network.Contains(peer));
}
