namespace Certwright.Configuration;

/// <summary>The tenant ids that a token or the admin API may name.</summary>
internal static class TenantIds
{
    public static readonly string Rule =
        $"A tenant id is 1 to {SettingsRules.MaxTenantLength} characters, "
        + "with no control character, no ${ and no space at either end.";

    /// <summary>An empty id is never valid: in a query it means the operator's sites.</summary>
    public static bool IsValid(string? id) =>
        id is { Length: > 0 and <= SettingsRules.MaxTenantLength }
        && id == id.Trim()
        && !id.Any(char.IsControl)
        && !id.Contains("${", StringComparison.Ordinal);
}
