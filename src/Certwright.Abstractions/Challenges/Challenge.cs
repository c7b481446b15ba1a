namespace Certwright;

/// <summary>One challenge response that the CA will look for.</summary>
public sealed record Challenge
{
    /// <summary>One of <see cref="ChallengeTypes"/>.</summary>
    public required string Type { get; init; }

    /// <summary>The name being validated, with its <c>*.</c> if it is a wildcard.</summary>
    public required DomainName Name { get; init; }

    /// <summary>The CA's token. It holds only base64url characters, so it is safe as a file name.</summary>
    public required string Token { get; init; }

    /// <summary>What to publish: the TXT value for a DNS type, else the key authorization.</summary>
    public required string Value { get; init; }

    /// <summary>
    /// For dns-01 and dns-account-01, the key authorization of which <see cref="Value"/> is the digest. Otherwise null.
    /// </summary>
    public string? KeyAuthorization { get; init; }

    /// <summary>
    /// For a DNS type, the TXT record's full name after following CNAMEs: lower case, with no final dot.
    /// </summary>
    public string? RecordName { get; init; }

    /// <summary>
    /// For a DNS type, the zone that holds the record, in the same form. Null only if
    /// <see cref="ChallengeTraits.NeedsZone"/> is false.
    /// </summary>
    public string? Zone { get; init; }

    /// <summary><see cref="RecordName"/> without its zone: empty at the apex.</summary>
    public string? RelativeName =>
        RecordName is null || Zone is null ? null
        : RecordName.Length > Zone.Length ? RecordName[..^(Zone.Length + 1)]
        : "";
}

/// <summary>The challenge types, as ACME and config.json spell them.</summary>
public static class ChallengeTypes
{
    /// <summary>A file on port 80 (RFC 8555, section 8.3).</summary>
    public const string Http01 = "http-01";

    /// <summary>A certificate on port 443 (RFC 8737).</summary>
    public const string TlsAlpn01 = "tls-alpn-01";

    /// <summary>A TXT record (RFC 8555, section 8.4).</summary>
    public const string Dns01 = "dns-01";

    /// <summary>A TXT record at a name of the account's own. Any dns-01 plugin serves it.</summary>
    public const string DnsAccount01 = "dns-account-01";

    /// <summary>
    /// A lasting TXT record that the owner publishes once. Experimental: its draft is still changing.
    /// </summary>
    public const string DnsPersist01 = "dns-persist-01";
}
