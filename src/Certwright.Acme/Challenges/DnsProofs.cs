using System.Buffers.Text;
using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.Acme;

/// <summary>
/// The names and values of the TXT records that the DNS challenges ask for. A wildcard's record is at its base name.
/// </summary>
public static class DnsProofs
{
    /// <summary>The warning for members that follow a draft, and change with it.</summary>
    internal const string Draft = "CERTWRIGHT001";

    /// <summary>Where a dns-01 record goes (RFC 8555 section 8.4).</summary>
    public static string Dns01Name(string domain) => $"_acme-challenge.{BaseName(domain)}";

    /// <summary>The value of a dns-01 or dns-account-01 record.</summary>
    public static string Dns01Value(string keyAuthorization) =>
        Base64Url.EncodeToString(SHA256.HashData(Encoding.UTF8.GetBytes(keyAuthorization)));

    /// <summary>Where a dns-account-01 record goes: under a label that is the account's own.</summary>
    public static string DnsAccount01Name(Uri accountUrl, string domain)
    {
        ArgumentNullException.ThrowIfNull(accountUrl);

        // The base32 of the hash's first 10 bytes: 16 groups of 5 bits.
        var bits = SHA256
            .HashData(Encoding.UTF8.GetBytes(accountUrl.OriginalString))
            .Take(10)
            .Aggregate(UInt128.Zero, (sum, next) => (sum << 8) | next);
        var label = string.Concat(
            Enumerable
                .Range(0, 16)
                .Select(group => "abcdefghijklmnopqrstuvwxyz234567"[(int)((bits >> (75 - (5 * group))) & 31)])
        );
        return $"_{label}.{Dns01Name(domain)}";
    }

    /// <summary>Where a dns-persist-01 record goes. Experimental: it follows draft 01.</summary>
    [Experimental(Draft)]
    public static string DnsPersist01Name(string domain) => $"_validation-persist.{BaseName(domain)}";

    /// <summary>The value of a dns-persist-01 record. Experimental: it follows draft 01.</summary>
    /// <param name="issuer">One of <see cref="AcmeChallenge.IssuerDomainNames"/>.</param>
    /// <param name="accountUrl">The account that may order.</param>
    /// <param name="wildcard">Whether the record also covers wildcards and subdomains.</param>
    /// <param name="persistUntil">When the record stops counting. By default never.</param>
    /// <exception cref="ArgumentException">
    /// The issuer is not a DNS name, or the URL has a character that the record cannot hold.
    /// </exception>
    [Experimental(Draft)]
    public static string DnsPersist01Value(
        string issuer,
        Uri accountUrl,
        bool wildcard = false,
        DateTimeOffset? persistUntil = null
    )
    {
        ArgumentNullException.ThrowIfNull(accountUrl);
        issuer = AcmeIdentifier.Dns(issuer).Value;
        var fitsInRecord = !accountUrl.OriginalString.Any(c => c is ';' or <= ' ' or > '~');
        if (Uri.CheckHostName(issuer) != UriHostNameType.Dns || !fitsInRecord)
        {
            throw new ArgumentException(
                "The issuer must be a DNS name, and the account URL must be ASCII without spaces or semicolons."
            );
        }

        var until = persistUntil is { } time
            ? FormattableString.Invariant($"; persistUntil={time.ToUnixTimeSeconds()}")
            : "";
        return $"{issuer}; accounturi={accountUrl.OriginalString}{(wildcard ? "; policy=wildcard" : "")}{until}";
    }

    private static string BaseName(string domain) =>
        AcmeIdentifier.Dns(domain).Value is var name && name.StartsWith("*.", StringComparison.Ordinal)
            ? name[2..]
            : name;
}
