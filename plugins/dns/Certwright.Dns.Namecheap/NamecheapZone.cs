using System.Xml.Linq;
using Certwright.PluginSdk;

namespace Certwright.Dns.Namecheap;

/// <summary>A whole zone. Every field stays text, so that it goes back exactly as it came.</summary>
internal sealed record NamecheapZone(string EmailType, IReadOnlyList<NamecheapHost> Hosts)
{
    private static readonly string[] WritableTypes =
    [
        "A",
        "AAAA",
        "ALIAS",
        "CAA",
        "CNAME",
        "MX",
        "MXE",
        "NS",
        "TXT",
        "URL",
        "URL301",
        "FRAME",
    ];

    /// <summary>The first record that a rewrite would drop or change, and why; null if there is none.</summary>
    public string? Loss { get; private init; }

    /// <summary>
    /// Refuses a result with anything missing or unknown, since a record that is not sent back is deleted.
    /// </summary>
    public static NamecheapZone Parse(XElement? result, string zone)
    {
        if (result is null || DnsText.Normalize(Need(result, "Domain")) != zone)
        {
            throw Partial("it does not describe that zone");
        }

        if (!bool.TryParse(Need(result, "IsUsingOurDNS"), out var served) || !served)
        {
            throw new ApiException($"Namecheap does not serve the DNS of {zone}.")
            {
                Remedy = "Use the plugin of the provider that its name servers belong to.",
            };
        }

        var emailType = Need(result, "EmailType") is { Length: > 0 } type ? type : "NONE";
        return new(emailType, [.. result.Elements().Select(HostOf)])
        {
            Loss = result.Elements().Select(LossOf).FirstOrDefault(loss => loss is not null),
        };

        // The command that writes has no field for either flag, and takes MX records only under the mail setting MX.
        string? LossOf(XElement host) =>
            (
                Need(host, "Type") switch
                {
                    var kind when !WritableTypes.Contains(kind) => "is of a type that the API cannot write",
                    "MX" when emailType != "MX" => $"cannot be written while the mail setting is {emailType}",
                    _ when Says(host, "IsDDNSEnabled", "true") => "would stop being a dynamic DNS record",
                    _ when Says(host, "IsActive", "false") => "is turned off, and would be turned on",
                    _ => null,
                }
            )
                is { } why
                ? $"its {Need(host, "Type")} record {Need(host, "Name")} {why}"
                : null;

        static bool Says(XElement host, string attribute, string value) =>
            value.Equals((string?)host.Attribute(attribute), StringComparison.OrdinalIgnoreCase);

        NamecheapHost HostOf(XElement host) =>
            host.Name.LocalName is "host" or "Host"
                ? new(
                    Need(host, "Name"),
                    Need(host, "Type"),
                    Need(host, "Address"),
                    Need(host, "TTL"),
                    Need(host, "Type") == "MX" ? Need(host, "MXPref") : (string?)host.Attribute("MXPref")
                )
                : throw Partial("it holds something other than hosts");

        string Need(XElement element, string attribute) =>
            (string?)element.Attribute(attribute) ?? throw Partial($"a {element.Name.LocalName} lacks {attribute}");

        ApiException Partial(string why) =>
            new($"Namecheap: the list of the records of {zone} cannot be trusted, as {why}. Nothing was written.");
    }

    public IEnumerable<KeyValuePair<string, string>> ToFields()
    {
        yield return new("EmailType", EmailType);
        foreach (var (host, n) in Hosts.Select((host, index) => (host, index + 1)))
        {
            yield return new($"HostName{n}", host.Name);
            yield return new($"RecordType{n}", host.Type);
            yield return new($"Address{n}", host.Address);
            yield return new($"TTL{n}", host.Ttl);
            if (host.MxPref is not null)
            {
                yield return new($"MXPref{n}", host.MxPref);
            }
        }
    }
}

internal sealed record NamecheapHost(string Name, string Type, string Address, string Ttl, string? MxPref = null)
{
    public bool IsTxtAt(RecordPlace place) => Type == "TXT" && place.HasHost(Name);
}
