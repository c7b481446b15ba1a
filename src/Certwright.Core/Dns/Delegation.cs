using System.Security.Cryptography;
using System.Text;

namespace Certwright.Dns;

/// <summary>
/// Where in the operator's challenge zone a tenant points its CNAME. Tenants publish these names, so the formula
/// must never change.
/// </summary>
internal static class Delegation
{
    private const string TenantPrefix = "t-";
    private const int HashDigits = 24;

    public static string TargetOf(DomainName name, string? tenant, string zone) =>
        $"{Hash(name.BaseName.Value)}.{TenantLabel(tenant)}.{zone}";

    /// <summary>
    /// Whether the target was made for someone else. A CNAME that one tenant leaves behind must not prove the name for
    /// the next.
    /// </summary>
    public static bool IsAnothers(string target, string? tenant) =>
        tenant is not null
        && target.Split('.') is [{ Length: HashDigits }, var label, _, ..]
        && label.Length == TenantPrefix.Length + HashDigits
        && label.StartsWith(TenantPrefix, StringComparison.Ordinal)
        && label != TenantLabel(tenant);

    private static string TenantLabel(string? tenant) => TenantPrefix + Hash(tenant is null ? "" : $"tenant {tenant}");

    private static string Hash(string text) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)))[..HashDigits];
}
