using System.Globalization;

namespace Certwright.LocalCa.Validation;

/// <summary>
/// The TXT record of dns-persist-01, as in draft 01: an issuer's name, then parameters in CAA's syntax (RFC 8659 §4.2).
/// </summary>
internal static class PersistentRecord
{
    public const string IssuerName = "local-ca.localhost";

    /// <summary>The shortest record that would do.</summary>
    public static string For(ChallengeResponse challenge) =>
        $"{IssuerName}; accounturi={challenge.AccountUrl}"
        + (challenge.Identifier.IsWildcard ? "; policy=wildcard" : "");

    public static bool Allows(string record, ChallengeResponse challenge, DateTimeOffset now)
    {
        var parts = record.Split(';', StringSplitOptions.TrimEntries);
        var parameters = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        foreach (var part in parts[1..])
        {
            var pair = part.Split('=', 2, StringSplitOptions.TrimEntries);
            if (pair is not [var tag, var value] || !parameters.TryAdd(tag, value))
            {
                return false;
            }
        }

        return parts[0].Equals(IssuerName, StringComparison.OrdinalIgnoreCase)
            && parameters.GetValueOrDefault("accounturi") == challenge.AccountUrl
            && (
                !challenge.Identifier.IsWildcard
                || "wildcard".Equals(parameters.GetValueOrDefault("policy"), StringComparison.OrdinalIgnoreCase)
            )
            && (
                !parameters.TryGetValue("persistUntil", out var until)
                || (
                    long.TryParse(until, NumberStyles.None, CultureInfo.InvariantCulture, out var seconds)
                    && now.ToUnixTimeSeconds() <= seconds
                )
            );
    }
}
