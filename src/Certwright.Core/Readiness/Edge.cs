using System.Net;
using System.Net.Sockets;
using Certwright.Dns;

namespace Certwright.Readiness;

/// <summary>Where one name should point, as far as the config says.</summary>
/// <param name="Target">Its CNAME target, if there is one.</param>
/// <param name="Published">The addresses that customers are given.</param>
/// <param name="Addresses">Those, and the ones that the target has.</param>
/// <param name="IsApex">Whether the name is the top of a domain, which cannot be a CNAME.</param>
internal sealed record Edge(
    string? Target,
    IReadOnlyList<IPAddress> Published,
    IReadOnlyList<IPAddress> Addresses,
    bool IsApex
)
{
    /// <summary>Whether we may have addresses that are not listed, since those of the target were not found.</summary>
    public bool IsIncomplete { get; init; }

    public bool IsKnown => Target is not null || Addresses.Count > 0;

    public bool UsesAddresses => Published.Count > 0 && (IsApex || Target is null);

    public bool IsReachedBy(Pointing pointing) =>
        (Target is not null && pointing.Aliases.Contains(Target))
        || (pointing.Addresses.Count > 0 && pointing.Addresses.All(Addresses.Contains));

    /// <summary>The records to publish, worded to follow "Give the name".</summary>
    public string Wanted =>
        this switch
        {
            { UsesAddresses: true } => string.Join(" and ", Published.Select(Describe)),
            { Target: null } => "an A, AAAA or CNAME record that points at this service",
            { IsApex: true } => $"an ALIAS (flattened CNAME) record with the value {Target}",
            _ => $"a CNAME record with the value {Target}",
        };

    public static string TypeOf(IPAddress address) =>
        address.AddressFamily == AddressFamily.InterNetworkV6 ? "AAAA" : "A";

    private static string Describe(IPAddress address) => $"an {TypeOf(address)} record with the value {address}";
}
