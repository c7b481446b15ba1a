using Certwright.Configuration;
using Certwright.Onboarding;
using Certwright.Sites;

namespace Certwright.Tenants;

/// <summary>Files a tenant's claims, within its limits. Call it under the lease on tenants' writes.</summary>
internal sealed class NewClaims(ClaimBook claims, SiteDirectory siteDirectory, TimeProvider time)
{
    public const int MaxPerTenant = 1000;

    /// <summary>A claim takes the place of a site in <c>maxSites</c>, so that a proved one has room.</summary>
    public async Task RefuseIfFullAsync(SitePlan plan, CancellationToken cancellationToken)
    {
        var tenant = plan.Site.Tenant;
        var all = await claims.ListAsync(cancellationToken).ConfigureAwait(false);
        var open = all.Count(claim => claim.Tenant == tenant && !claim.ExtendsSite);
        if (open >= MaxPerTenant)
        {
            throw new RefusedException(
                RefusalKind.Quota,
                $"At most {MaxPerTenant:N0} domains can wait for proof of ownership."
            )
            {
                Remedy = "Verify one of them, or remove one.",
            };
        }

        if (plan.TenantRules.MaxSites is { } limit)
        {
            var owned = siteDirectory.FindAsync(new() { Tenant = tenant, Limit = limit }, cancellationToken);
            if (open + await owned.CountAsync(cancellationToken).ConfigureAwait(false) >= limit)
            {
                throw new QuotaExceededException(limit);
            }
        }
    }

    /// <param name="site">The site as the tenant wants it.</param>
    /// <param name="furtherNames">For a site that is there, the names that it would gain; else null.</param>
    /// <param name="cancellationToken">Stops the write.</param>
    public async Task<Claim> FileAsync(
        Site site,
        IReadOnlyList<DomainName>? furtherNames,
        CancellationToken cancellationToken
    )
    {
        var now = time.GetUtcNow();
        var claim = new Claim
        {
            Subject = site.Subject,
            Tenant = site.Tenant!,
            Names = [.. furtherNames ?? site.Altnames],
            ExtendsSite = furtherNames is not null,
            Settings = furtherNames is null ? site.Settings : null,
            CreatedAt = now,
            EagerSince = now,
            NextAt = now,
        };
        await claims.ChangeAsync(claim.Id, _ => claim, cancellationToken).ConfigureAwait(false);
        return claim;
    }
}
