using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using Certwright.Shared;

namespace Certwright.Acme;

/// <summary>A name that a certificate is for.</summary>
/// <param name="Type"><c>dns</c> or <c>ip</c>.</param>
/// <param name="Value">The name or address, as the CA wants it written.</param>
public sealed record AcmeIdentifier(string Type, string Value)
{
    internal const string DnsType = "dns";
    internal const string IpType = "ip";

    /// <summary>A DNS name or wildcard, put in lower-case A-labels without a final dot.</summary>
    /// <exception cref="ArgumentException">It is empty, or not a valid international name.</exception>
    public static AcmeIdentifier Dns(string name)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        name = name.Trim().TrimEnd('.').ToLowerInvariant();
        return new(DnsType, Ascii.IsValid(name) ? name : new IdnMapping().GetAscii(name));
    }

    /// <summary>An IP address, put in the form that RFC 8738 section 3 asks for.</summary>
    /// <exception cref="ArgumentException">It is not an IP address.</exception>
    public static AcmeIdentifier Ip(string address)
    {
        ArgumentNullException.ThrowIfNull(address);
        address = address.Trim();

        // The parser also takes "10.1" and octal, which would certify another address than was meant.
        return
            IPAddress.TryParse(address, out var parsed)
            && (
                parsed.AddressFamily == AddressFamily.InterNetwork
                    ? parsed.ToString() == address
                    : !address.Contains('%')
            )
            ? new(IpType, IpText.Of(parsed))
            : throw new ArgumentException($"'{address}' is not an IP address.", nameof(address));
    }

    /// <summary>The value.</summary>
    public override string ToString() => Value;

    internal static AcmeIdentifier? Read(JsonElement json) =>
        json.Text("type") is { } type && json.Text("value") is { } value ? new(type, value) : null;
}
