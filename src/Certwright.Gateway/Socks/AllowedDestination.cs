using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Certwright.Configuration;

namespace Certwright.Gateway.Socks;

/// <summary>One entry of <c>allow</c>: a network, and its ports.</summary>
internal sealed partial record AllowedDestination(IPNetwork Network, int FirstPort, int LastPort)
{
    private const string Rule =
        "This must be an address or a network, and then its ports: 10.0.0.0/8:443, 10.0.0.5:8000-8100, "
        + "10.0.0.5:* or [fd00::/8]:22. A name cannot stand here.";

    /// <exception cref="FormatException">It does not follow the rule.</exception>
    public static AllowedDestination Parse(string text)
    {
        var parts = Shape().Match(text.Trim()).Groups;
        var first = PortOf(parts["first"]);
        var (from, to) = (first ?? 1, PortOf(parts["last"]) ?? first ?? ushort.MaxValue);
        var isRange = from > 0 && from <= to && to <= ushort.MaxValue;
        return isRange && parts["address"].Success
            ? new(Networks.Parse(parts["address"].Value + parts["prefix"].Value), from, to)
            : throw new FormatException(Rule);
    }

    // To connect to the unspecified address is to connect to loopback under another name.
    public bool Includes(IPAddress address, int port)
    {
        var plain = address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
        return port >= FirstPort
            && port <= LastPort
            && plain.AddressFamily == Network.BaseAddress.AddressFamily
            && plain.GetAddressBytes().AsSpan().ContainsAnyExcept((byte)0)
            && Network.Contains(plain);
    }

    private static int? PortOf(Group digits) =>
        digits.Success ? int.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) : null;

    // An IPv6 address needs brackets or a prefix length, or its last group could be taken for the port.
    [GeneratedRegex(
        """
            \A(
                (?<address>[0-9.]+) (?<prefix>/[0-9]+)?
              | (?<address>[0-9a-f:]+) (?<prefix>/[0-9]+)
              | \[ (?<address>[0-9a-f:]+) ( (?<prefix>/[0-9]+) \] | \] (?<prefix>/[0-9]+)? )
            )
            ( :\* | :(?<first>[0-9]{1,5}) (-(?<last>[0-9]{1,5}))? )? \z
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Shape();
}
