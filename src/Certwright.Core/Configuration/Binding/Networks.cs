using System.Net;

namespace Certwright.Configuration;

internal static class Networks
{
    /// <summary>Reads a network, or one address as the network of itself alone.</summary>
    /// <exception cref="FormatException">It is neither.</exception>
    public static IPNetwork Parse(string text)
    {
        text = text.Trim();
        var written = text.Split('/')[0];

        // The runtime also takes "10" and "010.0.0.1", for addresses that nobody means by them.
        if (IPAddress.TryParse(written, out var address) && (written.Contains(':') || written == address.ToString()))
        {
            var withLength = written == text ? $"{text}/{address.GetAddressBytes().Length * 8}" : text;
            if (IPNetwork.TryParse(withLength, out var network))
            {
                return network;
            }
        }

        throw new FormatException("This must be an IP address, or a network such as 10.0.0.0/8.");
    }
}
