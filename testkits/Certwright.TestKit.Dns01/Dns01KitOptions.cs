namespace Certwright.TestKit;

/// <summary>Tells the dns-01 kit where it may write. Give <see cref="Zone"/>, <see cref="Record"/> or both.</summary>
public sealed record Dns01KitOptions : ChallengeKitOptions
{
    /// <summary>
    /// A zone that the plugin can write, such as <c>example.com</c>. The kit uses random names in it, and its
    /// <c>_acme-challenge</c>.
    /// </summary>
    public string? Zone { get; init; }

    /// <summary>
    /// The full name of the only TXT record to write, such as <c>_acme-challenge.www.example.com</c>. Without
    /// <see cref="Zone"/>, its zone comes from the plugin's list, or else is taken to be the name after the underscore
    /// labels.
    /// </summary>
    public string? Record { get; init; }

    /// <summary>
    /// Whether to also write a TXT value on the zone's own name, as a CNAME to a dedicated zone needs. A faulty plugin
    /// could destroy the SPF record there, so the default is false.
    /// </summary>
    public bool WriteAtZoneName { get; init; }

    internal string? ZoneName => Zone is null ? null : Parse(nameof(Zone), Zone);

    /// <summary>The name that <see cref="Record"/> proves.</summary>
    internal string? RecordOwner =>
        Record is null ? null : Parse(nameof(Record), string.Join('.', Labels.SkipWhile(IsService)));

    internal string? RecordName =>
        Record is null ? null : string.Join('.', Labels.TakeWhile(IsService).Append(RecordOwner));

    private string[] Labels => Record!.Trim().ToLowerInvariant().Split('.');

    internal static bool Holds(string zone, string name) => $".{name}".EndsWith($".{zone}", StringComparison.Ordinal);

    internal void Validate()
    {
        var zone = ZoneName;
        var record = RecordName;
        if (zone is null && record is null)
        {
            throw new ArgumentException("Give the Zone or the Record that the kit may write to.");
        }

        if (zone is not null && record is not null && !Holds(zone, record))
        {
            throw new ArgumentException($"The Record {record} is not in the Zone {zone}. Give its full name.");
        }
    }

    private static bool IsService(string label) =>
        label.StartsWith('_') && label.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-');

    private static string Parse(string option, string text) =>
        DomainName.TryParse(text, out var name, out var problem) && !name.IsWildcard && !name.IsIpAddress
            ? name.Value
            : throw new ArgumentException($"{option}: {problem ?? "give a DNS name, not a wildcard or an address."}");
}
