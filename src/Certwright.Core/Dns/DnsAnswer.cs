using System.Net;

namespace Certwright.Dns;

/// <summary>The record types that the engine asks for, by their numbers on the wire.</summary>
internal enum RecordType
{
    A = 1,
    Ns = 2,
    Cname = 5,
    Soa = 6,
    Txt = 16,
    Aaaa = 28,
    Caa = 257,
}

/// <summary>What one server says of one name. Names are lower case, with no final dot.</summary>
internal sealed record DnsAnswer
{
    /// <summary>
    /// Why this is no answer, worded to follow the server's address. Null for one, even if it is "no such name".
    /// </summary>
    public string? Failure { get; init; }

    /// <summary>Whether the failure is that the server does not hold the zone.</summary>
    public bool NotItsZone { get; init; }

    /// <summary>Whether the answer is the zone's own, and not a cache's.</summary>
    public bool Authoritative { get; init; }

    /// <summary>Whether the name has no record of any type.</summary>
    public bool NoSuchName { get; init; }

    /// <summary>The name's records of the type asked for. A CAA record reads "flags tag value".</summary>
    public IReadOnlyList<string> Values { get; init; } = [];

    /// <summary>The target, when the name is a CNAME.</summary>
    public string? Alias { get; init; }

    /// <summary>The owner of the SOA record that came with the answer.</summary>
    public string? Zone { get; init; }

    /// <summary>Who gave it, once a <see cref="Resolver"/> has chosen it.</summary>
    public IPEndPoint? Server { get; init; }
}

/// <summary>No server could answer.</summary>
internal sealed class DnsLookupException(string message) : CertwrightException(message)
{
    /// <summary>Whether every server said that the name is in none of its zones.</summary>
    public bool NobodysZone { get; init; }
}

/// <summary>One query to one server.</summary>
internal delegate Task<DnsAnswer> DnsQuery(
    IPEndPoint server,
    string name,
    RecordType type,
    CancellationToken cancellationToken
);
