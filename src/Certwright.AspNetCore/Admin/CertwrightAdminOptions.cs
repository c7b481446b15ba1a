using Microsoft.AspNetCore.Http;

namespace Certwright;

/// <summary>Who the callers of the admin API are, and how often they may call.</summary>
public sealed class CertwrightAdminOptions
{
    /// <summary>
    /// The type of the claim that makes a caller a tenant. A caller with two different values, or one that is no tenant
    /// id, is refused. The default is <c>certwright_tenant</c>.
    /// </summary>
    public string TenantClaim
    {
        get;
        set =>
            field = string.IsNullOrWhiteSpace(value)
                ? throw new ArgumentException("TenantClaim must name a claim.", nameof(value))
                : value;
    } = "certwright_tenant";

    /// <summary>
    /// Says who a caller that passed the policy is. Null refuses the caller, as does an answer that
    /// <see cref="TenantClaim"/> contradicts. The default is none: a caller without that claim is an operator.
    /// </summary>
    public Func<HttpContext, ValueTask<AdminCaller?>>? Identify { get; set; }

    /// <summary>
    /// The most requests that one caller may make in a minute, on each node; at least 1. The default is 600.
    /// </summary>
    public int RequestsPerMinute
    {
        get;
        set
        {
            if (value < 1)
            {
                throw new ArgumentOutOfRangeException(nameof(value), value, "RequestsPerMinute must be at least 1.");
            }

            field = value;
        }
    } = 600;
}
