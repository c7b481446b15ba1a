using System.Net;

namespace Certwright.Shared;

internal static class IpText
{
    /// <summary>
    /// An address as RFC 8738 section 3 wants it. .NET writes the end of some IPv6 addresses as an IPv4 address, which
    /// CAs refuse.
    /// </summary>
    public static string Of(IPAddress address)
    {
        var text = address.ToString();
        if (!text.Contains(':') || !text.Contains('.') || address.IsIPv4MappedToIPv6)
        {
            return text;
        }

        var groups = address.GetAddressBytes().Chunk(2).Select(pair => $"{(pair[0] << 8) | pair[1]:x}");
        var full = $":{string.Join(':', groups)}:";

        // RFC 5952 section 4.2: the first of the longest runs of zeros is left out, if it is two or more.
        for (var length = 7; length >= 2; length--)
        {
            var run = $":{string.Join(':', Enumerable.Repeat('0', length))}:";
            if (full.Split(run, 2) is [var before, var after])
            {
                return $"{before.TrimStart(':')}::{after.TrimEnd(':')}";
            }
        }

        return full.Trim(':');
    }
}
