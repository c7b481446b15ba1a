namespace Certwright;

internal static class ChallengeKinds
{
    public static bool IsDns(string type) => type.StartsWith("dns-", StringComparison.Ordinal);
}
