using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Net;

namespace Certwright.Configuration;

/// <summary>How customers' domains come and go. It holds for the sites that have a tenant.</summary>
internal sealed class OnboardingSettings : IValidatableObject
{
    public const string TokenMark = "{token}";

    [Description(
        "The name that a customer's CNAME points at. With {token} as a label, each claim has its own target, "
            + "which also proves ownership. Publish a wildcard record for those."
    )]
    public string? Cname
    {
        get;
        set => field = Normalize(value);
    }

    [Description(
        "Your public IP addresses, for an apex domain, which cannot have a CNAME. Without them, the customer is "
            + "told to use an ALIAS record."
    )]
    public IReadOnlyList<string> Addresses { get; set; } = [];

    [Description("Whether a tenant must prove in DNS that it owns a name. The default is false.")]
    public bool Ownership { get; set; }

    [Description("Domains under which no tenant may use a name, such as your own.")]
    public IReadOnlyList<string> Reserved { get; set; } = [];

    [Description("Removes a tenant's site that has been waiting or moved for this long. The default is never.")]
    [DurationRange("1s", "3660d")]
    public TimeSpan? RemoveAfter { get; set; }

    [Description(
        "A zone that your DNS plugin writes, into which customers delegate _acme-challenge for a wildcard. The "
            + "built-in responder needs none."
    )]
    public string? DelegationZone
    {
        get;
        set => field = Normalize(value);
    }

    public IReadOnlyList<IPAddress> PublicAddresses =>
        field ??= [.. Addresses.Select(ParseAddress).OfType<IPAddress>()];

    public bool CnameHasToken => Cname?.Contains(TokenMark, StringComparison.Ordinal) == true;

    /// <summary>The name under which every CNAME target lies.</summary>
    public string? CnameSuffix =>
        Cname is null ? null : string.Join('.', Cname.Split('.').Reverse().TakeWhile(IsFixed).Reverse());

    public string? CnameFor(string token) => Cname?.Replace(TokenMark, token, StringComparison.Ordinal);

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (CnameFor(new string('0', 32)) is { } target && (!IsHostName(target) || CnameSuffix is ""))
        {
            yield return new(
                "This must be a host name, such as edge.example.net or {token}.edge.example.net.",
                [nameof(Cname)]
            );
        }

        if (DelegationZone is { } zone && !IsHostName(zone))
        {
            yield return new("This must be the name of a zone, such as acme.example.net.", [nameof(DelegationZone)]);
        }

        foreach (var address in Addresses.Where(address => ParseAddress(address) is null))
        {
            yield return new($"{NameSyntax.Quote(address)} is not an IP address.", [nameof(Addresses)]);
        }

        foreach (var problem in Suffixes.ProblemsOf(Reserved, nameof(Reserved)))
        {
            yield return problem;
        }
    }

    private static bool IsFixed(string label) => !label.Contains(TokenMark, StringComparison.Ordinal);

    private static string? Normalize(string? name) =>
        string.IsNullOrWhiteSpace(name) ? null : name.Trim().TrimEnd('.').ToLowerInvariant();

    private static bool IsHostName(string text) =>
        DomainName.TryParse(text, out var name, out _)
        && name is { IsIpAddress: false, IsWildcard: false }
        && name.Value == text;

    private static IPAddress? ParseAddress(string text) =>
        DomainName.TryParse(text, out var name, out _) && name.IsIpAddress ? IPAddress.Parse(name.Value) : null;
}
