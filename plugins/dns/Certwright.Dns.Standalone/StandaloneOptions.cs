using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Net;

namespace Certwright.Dns.Standalone;

internal sealed class StandaloneOptions : PropagationOptions, IValidatableObject
{
    private const int DnsPort = 53;

    [Required]
    [Description("The zone that is delegated to this host, such as acme.example.net.")]
    public string Zone { get; set; } = "";

    [Description(
        "Where to answer, on UDP and TCP, as address or address:port. The default is port 53 on every address."
    )]
    public string Listen { get; set; } = "[::]:53";

    [Description("The host that the zone's NS record names. The default is the zone's own name.")]
    public string? NameServer { get; set; }

    [Description(
        "The name server's public addresses, needed only if its name is inside the zone. "
            + "The default is the address in listen."
    )]
    public string[]? Addresses { get; set; }

    public IPEndPoint? ParseListen()
    {
        var text = Listen.Trim();
        var isPortAlone = text.StartsWith(':') && !text.StartsWith("::", StringComparison.Ordinal);
        if (!IPEndPoint.TryParse(isPortAlone ? "[::]" + text : text, out var endpoint) || text.All(char.IsAsciiDigit))
        {
            return null;
        }

        return endpoint.Port == 0 ? new(endpoint.Address, DnsPort) : endpoint;
    }

    /// <summary>Only for options that are valid.</summary>
    public ZoneApex ToFacts()
    {
        IPAddress[] addresses = Addresses is [_, ..]
            ? [.. Addresses.Select(IPAddress.Parse)]
            : [ParseListen()!.Address];
        return new(
            HostName(Zone)!,
            HostName(NameServer ?? Zone)!,
            [.. addresses.Except([IPAddress.Any, IPAddress.IPv6Any])]
        );
    }

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        (bool Wrong, string Option, string Message)[] checks =
        [
            (HostName(Zone) is null, nameof(Zone), "Give the zone as a DNS name, such as acme.example.net."),
            (
                HostName(NameServer ?? "ns") is null,
                nameof(NameServer),
                "Give the name server as a DNS name, such as ns.example.net."
            ),
            (
                ParseListen() is null,
                nameof(Listen),
                "Give an IP address and a port, such as 203.0.113.7:53 or [::]:53."
            ),
            (
                Addresses?.All(address => IPAddress.TryParse(address, out _)) == false,
                nameof(Addresses),
                "Each must be an IP address."
            ),
        ];
        List<ValidationResult> problems =
        [
            .. checks.Where(check => check.Wrong).Select(check => new ValidationResult(check.Message, [check.Option])),
        ];
        if (problems is [] && ToFacts() is { Addresses: [] } facts && facts.Holds(facts.NameServer))
        {
            problems.Add(
                new(
                    "Resolvers must be able to find the name server. "
                        + "Give a nameServer outside the zone, or give addresses.",
                    [nameof(NameServer)]
                )
            );
        }

        return problems;
    }

    // Underscores are no part of a host name, but a challenge zone may well be called _acme.example.net.
    private static string? HostName(string text)
    {
        if (!DomainName.TryParse(text.Replace('_', 'x'), out var name, out _) || name.IsIpAddress || name.IsWildcard)
        {
            return null;
        }

        if (!text.Contains('_', StringComparison.Ordinal))
        {
            return name.Value;
        }

        var plain = text.Trim().TrimEnd('.').ToLowerInvariant();
        return plain.Replace('_', 'x') == name.Value ? plain : null;
    }
}

/// <summary>All that the zone holds besides challenge records.</summary>
internal sealed record ZoneApex(string Name, string NameServer, IPAddress[] Addresses)
{
    public bool Holds(string name) => name == Name || name.EndsWith($".{Name}", StringComparison.Ordinal);
}
