using System.Globalization;
using Certwright.Issuance;

namespace Certwright.Dns;

/// <summary>
/// An issuer's name with parameters: the value of a CAA <c>issue</c> (RFC 8659 section 4.2), and of a dns-persist-01
/// record.
/// </summary>
internal sealed record IssuerGrant(string Issuer, ILookup<string, string> Parameters)
{
    /// <summary>A malformed value names no issuer, and so permits nobody.</summary>
    public static IssuerGrant Parse(string value)
    {
        var parts = value.Split(';', StringSplitOptions.TrimEntries);
        var pairs = parts
            .Skip(1)
            .Where(part => part.Length > 0)
            .Select(part => part.Split('=', 2, StringSplitOptions.TrimEntries))
            .ToList();
        var wellFormed = pairs.FindAll(pair => pair.Length == 2);
        var issuer = wellFormed.Count == pairs.Count ? parts[0].ToLowerInvariant() : "";
        return new(issuer, wellFormed.ToLookup(pair => pair[0], pair => pair[1], StringComparer.OrdinalIgnoreCase));
    }

    /// <summary>
    /// Whether this dns-persist-01 record grants, at that time, all that <paramref name="wanted"/> does.
    /// </summary>
    public bool Persists(IssuerGrant wanted, DateTimeOffset now) =>
        Issuer == wanted.Issuer
        && Parameters["accounturi"].SequenceEqual(wanted.Parameters["accounturi"])
        && wanted.Parameters["policy"].All(HasPolicy)
        && Parameters["persistUntil"].All(until => IsInForce(until, now));

    private bool HasPolicy(string policy) => Parameters["policy"].Contains(policy, StringComparer.OrdinalIgnoreCase);

    private static bool IsInForce(string until, DateTimeOffset now) =>
        long.TryParse(until, NumberStyles.None, CultureInfo.InvariantCulture, out var seconds)
        && now.ToUnixTimeSeconds() <= seconds;
}
