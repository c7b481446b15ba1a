namespace Certwright.PluginSdk;

/// <summary>Where a TXT value goes. Names are lower-case A-labels with no final dot.</summary>
public sealed record RecordPlace
{
    /// <summary>The zone, such as <c>example.com</c>.</summary>
    public required string Zone { get; init; }

    /// <summary>
    /// What the API calls the zone: its name, unless the provider overrides <see cref="DnsProvider.FindZoneIdAsync"/>.
    /// </summary>
    public required string ZoneId { get; init; }

    /// <summary>The full name, such as <c>_acme-challenge.www.example.com</c>.</summary>
    public required string Name { get; init; }

    /// <summary>The name without its zone, such as <c>_acme-challenge.www</c>: empty at the apex.</summary>
    public string RelativeName => Name.Length > Zone.Length ? Name[..^(Zone.Length + 1)] : "";

    /// <summary><see cref="RelativeName"/> as a zone file has it: <c>@</c> at the apex.</summary>
    public string Host => Name.Length > Zone.Length ? RelativeName : "@";

    /// <summary>Whether a full name from the API is this one, whatever its case, final dot or script.</summary>
    public bool HasName(string name) => DnsText.Normalize(name) == Name;

    /// <summary>
    /// Whether a relative name from the API is this one. Both the empty name and <c>@</c> are the apex.
    /// </summary>
    public bool HasHost(string host) => DnsText.Normalize(host is "" ? "@" : host) == Host;
}
