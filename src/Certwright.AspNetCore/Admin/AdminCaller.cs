using Certwright.Configuration;
using Certwright.Tenants;

namespace Certwright;

/// <summary>Whom a request to the admin API acts for.</summary>
public sealed record AdminCaller
{
    private AdminCaller(string? tenant) => Tenant = tenant;

    /// <summary>A caller who sees and changes every site, and the defaults.</summary>
    public static AdminCaller Operator { get; } = new(tenant: null);

    /// <summary>The tenant's id; null for the operator.</summary>
    public string? Tenant { get; }

    /// <summary>A caller who sees and changes only that tenant's sites.</summary>
    /// <exception cref="ArgumentException">
    /// The id is null, empty, over 128 characters, or holds a control character, <c>${</c> or a space at either end.
    /// </exception>
    public static AdminCaller ForTenant(string tenant) =>
        TenantIds.IsValid(tenant) ? new(tenant) : throw new ArgumentException(TenantIds.Rule, nameof(tenant));

    internal Caller ToCaller() => new(Tenant);
}
