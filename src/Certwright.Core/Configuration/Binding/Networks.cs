using System.Net;

namespace Certwright.Configuration;

internal static class Networks
{
    /// <summary>Reads a network, or one address as the network of itself alone.</summary>
    /// <exception cref="FormatException">It is neither.</exception>
    public static IPNetwork Parse(string text) =>
        TryParse(text.Trim(), out var network)
            ? network
            : throw new FormatException("This must be an IP address, or a network such as 10.0.0.0/8.");

    public static bool TryParse(string text, out IPNetwork network)
    {
        network = default;
        var written = text.Split('/')[0];

        // The runtime also takes "10" and "010.0.0.1", for addresses that nobody means by them.
        if (!IPAddress.TryParse(written, out var address) || !(written.Contains(':') || written == address.ToString()))
        {
            return false;
        }

        var withLength = written == text ? $"{text}/{address.GetAddressBytes().Length * 8}" : text;
        return IPNetwork.TryParse(withLength, out network);
    }
}
