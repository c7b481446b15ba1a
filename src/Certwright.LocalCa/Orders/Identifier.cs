using System.Globalization;
using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Certwright.LocalCa.Protocol;
using Certwright.Shared;

namespace Certwright.LocalCa.Orders;

/// <summary>A DNS name, which may start with <c>*.</c>, or an IP address (RFC 8738).</summary>
internal sealed record Identifier(string Type, string Value)
{
    public const string Dns = "dns";
    public const string Ip = "ip";

    public bool IsIp => Type == Ip;

    public bool IsWildcard => Value.StartsWith("*.", StringComparison.Ordinal);

    /// <summary>What is validated: the value without a wildcard's <c>*.</c>.</summary>
    public string Host => IsWildcard ? Value[2..] : Value;

    /// <summary>Why the CA would not issue for this, or null.</summary>
    public ProblemException? Fault =>
        Type switch
        {
            Ip => IPAddress.TryParse(Value, out var address) && IpText.Of(address) == Value && !Value.Contains('%')
                ? null
                : Reject("an IP address in its canonical form"),
            Dns => IsHostName() ? null : Reject("a host name in ASCII, with at most a leading wildcard label"),
            _ => new ProblemException(
                "unsupportedIdentifier",
                $"Identifiers of type {ProblemException.Quote(Type)} are not supported."
            ),
        };

    public static Identifier Of(IPAddress address) => new(Ip, IpText.Of(new(address.GetAddressBytes())));

    public static Identifier Of(string host) => IPAddress.TryParse(host, out var address) ? Of(address) : OfName(host);

    // Only ASCII is folded, since the Kelvin sign would otherwise pass as a "k".
    public static Identifier OfName(string name) => new(Dns, Ascii.IsValid(name) ? name.ToLowerInvariant() : name);

    // Clients on .NET may write the end of an IPv6 address as an IPv4 address.
    public static Identifier Read(JsonInput json) =>
        (json.Text("type"), json.Text("value")) switch
        {
            (Dns, var name) => OfName(name),
            (Ip, var text) when IPAddress.TryParse(text, out var address) && address.ToString() == text => new(
                Ip,
                IpText.Of(address)
            ),
            var (type, value) => new(type, value),
        };

    public JsonObject ToJson() => new() { ["type"] = Type, ["value"] = Value };

    public override string ToString() => Value;

    private static bool IsLabel(string label) =>
        label is { Length: <= 63 } and [not '-', ..] and [.., not '-']
        && label.All(c => char.IsAsciiLetterOrDigit(c) || c == '-')
        && (!label.StartsWith("xn--", StringComparison.Ordinal) || IsPunycode(label));

    // RFC 8555 §7.1.4: what starts as an A-label must be one.
    private static bool IsPunycode(string label)
    {
        try
        {
            var idn = new IdnMapping();
            return idn.GetUnicode(label) is var unicode && unicode != label && idn.GetAscii(unicode) == label;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    private bool IsHostName() =>
        Value.Length <= 253
        && Host.Split('.') is var labels
        && labels.All(IsLabel)
        && !labels[^1].All(char.IsAsciiDigit);

    private ProblemException Reject(string expected) =>
        new("rejectedIdentifier", $"{ProblemException.Quote(Value)} is not {expected}.");
}
