using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;

namespace Certwright;

/// <summary>
/// A name that a certificate can hold: a DNS name in lower-case A-labels, its <c>*.</c> form, or an IP address.
/// It holds only letters, digits, <c>-</c>, <c>.</c>, a leading <c>*</c>, and the <c>:</c> of IPv6.
/// </summary>
[JsonConverter(typeof(DomainNameConverter))]
public sealed record DomainName
{
    private DomainName(string value, bool isIpAddress)
    {
        Value = value;
        IsIpAddress = isIpAddress;
    }

    /// <summary>The one spelling of the name, such as <c>xn--bcher-kva.example.com</c>.</summary>
    public string Value { get; }

    /// <summary>Whether this is an IPv4 or IPv6 address.</summary>
    public bool IsIpAddress { get; }

    /// <summary>Whether the name starts with <c>*.</c>.</summary>
    public bool IsWildcard => Value[0] == '*';

    /// <summary>The name without a leading <c>*.</c>.</summary>
    public DomainName BaseName => IsWildcard ? new(Value[2..], false) : this;

    /// <summary>
    /// The wildcard that covers this name, or null for an address, a wildcard and a name of under three labels.
    /// </summary>
    public DomainName? Wildname
    {
        get
        {
            var dot = Value.IndexOf('.', StringComparison.Ordinal);
            return IsIpAddress || IsWildcard || dot == Value.LastIndexOf('.')
                ? null
                : new(string.Concat("*", Value.AsSpan(dot)), false);
        }
    }

    /// <summary>
    /// Reads a name as people type it: in any case, in Unicode, with a final dot, or as a pasted <c>https://name/</c>.
    /// </summary>
    /// <exception cref="FormatException">It is not a name; the message says why.</exception>
    public static DomainName Parse(string text) =>
        TryParse(text, out var name, out var problem) ? name : throw new FormatException(problem);

    /// <summary>As <see cref="Parse"/>, but gives the reason instead of throwing it.</summary>
    public static bool TryParse(
        string? text,
        [NotNullWhen(true)] out DomainName? name,
        [NotNullWhen(false)] out string? problem
    )
    {
        var reason = NameSyntax.Normalize(text ?? "", out var value, out var isAddress);
        name = reason is null ? new DomainName(value, isAddress) : null;
        problem = reason is null ? null : $"{NameSyntax.Quote(text ?? "")} is not a valid name: {reason}.";
        return name is not null;
    }

    /// <summary>
    /// Whether a certificate for this name serves <paramref name="servername"/>. A wildcard covers one label.
    /// </summary>
    public bool Covers(DomainName servername) => this == servername || (IsWildcard && this == servername.Wildname);

    /// <summary>Gives <see cref="Value"/>.</summary>
    public override string ToString() => Value;
}
