using System.Diagnostics.CodeAnalysis;

namespace Certwright.Tenants;

/// <summary>Whom a call acts for: a tenant, or with null the operator.</summary>
internal sealed record Caller(string? Tenant)
{
    public static readonly Caller Operator = new(Tenant: null);

    [MemberNotNullWhen(false, nameof(Tenant))]
    public bool IsOperator => Tenant is null;

    public bool Sees(string? owner) => IsOperator || owner == Tenant;
}
