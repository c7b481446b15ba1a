using Certwright.Onboarding;
using Certwright.Sites;

namespace Certwright.Tenants;

/// <summary>What one subject is to one caller.</summary>
/// <param name="Site">The site, if the caller sees one.</param>
/// <param name="Claims">The claims that the caller sees, the oldest first.</param>
internal sealed record Holding(Site? Site, IReadOnlyList<Claim> Claims)
{
    public bool IsEmpty => Site is null && Claims.Count == 0;
}

/// <summary>Finds a caller's site or claim. Another tenant's gets the very answer of one that does not exist.</summary>
internal sealed class Holdings(SiteDirectory siteDirectory, ClaimBook claims)
{
    public async Task<Holding> FindAsync(Caller caller, string? subject, CancellationToken cancellationToken)
    {
        if (!DomainName.TryParse(subject, out var name, out _))
        {
            return new(null, []);
        }

        var site = await siteDirectory.GetBySubjectAsync(name, cancellationToken).ConfigureAwait(false);
        site = site is not null && caller.Sees(site.Tenant) ? site : null;

        var tenants = caller.IsOperator
            ? await ClaimantsAsync(name, site, cancellationToken).ConfigureAwait(false)
            : [caller.Tenant];
        List<Claim> found = [];
        foreach (var tenant in tenants)
        {
            // A claim on further names is void once its site is gone, and one on a new site once that is there.
            if (await claims.GetAsync(new(name, tenant), cancellationToken).ConfigureAwait(false) is { } claim)
            {
                found.AddRange(claim.ExtendsSite == (site?.Tenant == tenant) ? [claim] : []);
            }
        }

        return new(site, [.. found.OrderBy(claim => claim.CreatedAt)]);
    }

    public async Task<Holding> RequireAsync(Caller caller, string? subject, CancellationToken cancellationToken) =>
        await FindAsync(caller, subject, cancellationToken).ConfigureAwait(false) is { IsEmpty: false } holding
            ? holding
            : throw RefusedException.NoSuchSite();

    private async Task<IEnumerable<string>> ClaimantsAsync(
        DomainName subject,
        Site? site,
        CancellationToken cancellationToken
    )
    {
        var listed = (await claims.ListAsync(cancellationToken).ConfigureAwait(false)).Where(claim =>
            claim.Subject == subject
        );
        return listed.Select(claim => claim.Tenant).Append(site?.Tenant).OfType<string>().Distinct();
    }
}
