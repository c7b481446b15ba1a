using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Net;

namespace Certwright.Configuration;

/// <summary>How customers' domains come and go. It holds for the sites that have a tenant.</summary>
internal sealed class OnboardingSettings : IValidatableObject
{
    public const string TokenMark = "{token}";

    [Description("The name that a customer's CNAME points at. With {token} in it, that record also proves ownership.")]
    public string? Cname
    {
        get;
        set => field = Normalize(value);
    }

    [Description("This service's public addresses, for a name that cannot be a CNAME.")]
    public IReadOnlyList<string> Addresses { get; set; } = [];

    [Description("Whether a tenant must prove a name in DNS before it is theirs. The default is false.")]
    public bool Ownership { get; set; }

    [Description("Suffixes that no tenant may use.")]
    public IReadOnlyList<string> Reserved { get; set; } = [];

    [Description("Removes a tenant's site that has been waiting or moved for this long. The default is never.")]
    [DurationRange("1s", "3660d")]
    public TimeSpan? RemoveAfter { get; set; }

    [Description("A zone that the DNS plugin writes, into which customers delegate _acme-challenge.")]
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
