using System.Diagnostics;
using Certwright.Configuration;
using Certwright.Onboarding;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Tenants;

/// <summary>Puts the tenant rules around reading and changing sites.</summary>
internal sealed class SiteAccess(
    IConfigSource configSource,
    SiteEditor editor,
    Holdings holdings,
    SiteViews views,
    StoreProvider stores,
    NameClaims names,
    ClaimBook claims,
    NewClaims newClaims,
    Allowance allowance,
    Leftovers leftovers,
    ILeftCertificates left
) : ISiteAccess
{
    public async Task<Site> RequireAsync(Caller caller, string? subject, CancellationToken cancellationToken) =>
        (await holdings.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false)).Site
        ?? throw new RefusedException(RefusalKind.Unverified, "The ownership of this domain is not proved yet.")
        {
            Remedy = "Publish its DNS records first.",
        };

    public async Task<DomainName> RequireSubjectAsync(
        Caller caller,
        string? subject,
        CancellationToken cancellationToken
    )
    {
        var holding = await holdings.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        return holding.Site?.Subject ?? holding.Claims[0].Subject;
    }

    public async Task<SiteStatus> GetAsync(Caller caller, string? subject, CancellationToken cancellationToken)
    {
        var holding = await holdings.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        return Disclosure.Of(
            await views.DescribeAsync(holding, Lookups.Recent, cancellationToken).ConfigureAwait(false),
            caller
        );
    }

    public IAsyncEnumerable<SiteStatus> ListAsync(Caller caller, SiteQuery query, CancellationToken cancellationToken)
    {
        if (query.Tenant is not null && !caller.Sees(query.Tenant))
        {
            throw RefusedException.Forbidden("tenant: You can see only your own sites.");
        }

        // An outsider's manager that ignores the filter must still not show one tenant another's sites.
        return views
            .ListAsync(query with { Tenant = query.Tenant ?? caller.Tenant }, cancellationToken)
            .Where(status => caller.Sees(status.Site.Tenant))
            .Select(status => Disclosure.Of(status, caller));
    }

    public async Task<SiteStatus> AddAsync(
        Caller caller,
        string subject,
        SiteEdit edit,
        CancellationToken cancellationToken
    )
    {
        var name = NameClaims.Parse("subject", subject);
        var change = await ToChangeAsync(caller, name, edit, before: null, cancellationToken).ConfigureAwait(false);
        change = change with { Tenant = caller.Tenant ?? change.Tenant };
        var site = change.ApplyTo(null) ?? throw new UnreachableException();

        Holding added;
        await using (
            await stores.TakeSharedLeaseAsync(StoredNames.TenantWrites, cancellationToken).ConfigureAwait(false)
        )
        {
            added = await AddUnderLeaseAsync(caller, site, cancellationToken).ConfigureAwait(false);
        }

        return Disclosure.Of(
            await views.DescribeAsync(added, Lookups.Fresh, cancellationToken).ConfigureAwait(false),
            caller
        );
    }

    public async Task<SiteStatus> UpdateAsync(
        Caller caller,
        string? subject,
        SiteEdit edit,
        CancellationToken cancellationToken
    )
    {
        Holding changed;
        await using (
            await stores.TakeSharedLeaseAsync(StoredNames.TenantWrites, cancellationToken).ConfigureAwait(false)
        )
        {
            var holding = await holdings.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
            changed = holding.Site is { } site
                ? await UpdateSiteAsync(caller, site, edit, cancellationToken).ConfigureAwait(false)
                : await UpdateClaimAsync(caller, holding.Claims[0], edit, cancellationToken).ConfigureAwait(false);
        }

        return Disclosure.Of(
            await views.DescribeAsync(changed, Lookups.Fresh, cancellationToken).ConfigureAwait(false),
            caller
        );
    }

    public async Task RemoveAsync(Caller caller, string? subject, bool purge, CancellationToken cancellationToken)
    {
        Holding holding;
        await using (
            await stores.TakeSharedLeaseAsync(StoredNames.TenantWrites, cancellationToken).ConfigureAwait(false)
        )
        {
            holding = await holdings.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
            if (holding.Site is not null)
            {
                await editor.RemoveAsync(holding.Site.Subject, cancellationToken).ConfigureAwait(false);
            }

            // Other tenants' claims on a site's subject outlive the site.
            foreach (var claim in holding.Claims.Where(claim => holding.Site is null || claim.ExtendsSite))
            {
                await claims.DeleteAsync(claim.Id, cancellationToken).ConfigureAwait(false);
            }
        }

        // It waits for an order under way, which other tenants' writes must not.
        if (purge && holding.Site is { } removed)
        {
            await left.PurgeAsync(removed, FindHeirAsync, CancellationToken.None).ConfigureAwait(false);
        }

        async Task<Site?> FindHeirAsync() =>
            (await holdings.FindAsync(Caller.Operator, subject, CancellationToken.None).ConfigureAwait(false)).Site;
    }

    private static void CheckNewOwner(Caller caller, string tenant)
    {
        if (!caller.Sees(tenant))
        {
            throw RefusedException.Forbidden("tenant: Only an operator may set this.");
        }

        if (tenant.Length > 0 && !TenantIds.IsValid(tenant))
        {
            throw RefusedException.Invalid($"tenant: {TenantIds.Rule}");
        }
    }

    private async Task<Holding> AddUnderLeaseAsync(Caller caller, Site site, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        var holding = await holdings.FindAsync(caller, site.Subject.Value, cancellationToken).ConfigureAwait(false);
        if (holding.Site is not null || (!caller.IsOperator && !holding.IsEmpty))
        {
            var message = holding.Site is null
                ? $"You have already claimed {site.Subject}. Verify it to see the DNS records to publish."
                : $"There is a site {site.Subject} already.";
            throw new RefusedException(RefusalKind.Exists, message);
        }

        var unproved = await names.CheckAsync(caller, plan, before: null, cancellationToken).ConfigureAwait(false);
        if (!caller.IsOperator && plan.Onboarding?.Ownership == true)
        {
            await newClaims.RefuseIfFullAsync(plan, cancellationToken).ConfigureAwait(false);
        }

        await allowance.SpendAsync(caller, site, forces: false, cancellationToken).ConfigureAwait(false);
        if (unproved.Count > 0)
        {
            return new(
                null,
                [await newClaims.FileAsync(site, furtherNames: null, cancellationToken).ConfigureAwait(false)]
            );
        }

        await leftovers
            .ClearAsync(site, caller.IsOperator ? Newcomer.Operator : Newcomer.Tenant, cancellationToken)
            .ConfigureAwait(false);
        site = await editor.AddAsync(site, cancellationToken).ConfigureAwait(false);
        if (site.Tenant is { } tenant)
        {
            await claims.DeleteAsync(new(site.Subject, tenant), cancellationToken).ConfigureAwait(false);
        }

        return new(site, []);
    }

    /// <summary>Names that need proof of ownership go into a claim. Meanwhile the site is served unchanged.</summary>
    private async Task<Holding> UpdateSiteAsync(
        Caller caller,
        Site before,
        SiteEdit edit,
        CancellationToken cancellationToken
    )
    {
        var change = await ToChangeAsync(caller, before.Subject, edit, before, cancellationToken).ConfigureAwait(false);
        var after = change.ApplyTo(before) ?? throw new UnreachableException();
        var plan = await configSource.PlanForAsync(after, cancellationToken).ConfigureAwait(false);
        var unproved = await names.CheckAsync(caller, plan, before, cancellationToken).ConfigureAwait(false);
        await allowance.SpendAsync(caller, before, forces: false, cancellationToken).ConfigureAwait(false);

        change = change with { Altnames = change.Altnames?.Except(unproved).ToList() };
        var site = await editor.UpdateAsync(change, cancellationToken).ConfigureAwait(false)
            ?? throw RefusedException.NoSuchSite();
        if (unproved.Count > 0)
        {
            await newClaims.FileAsync(site, unproved, cancellationToken).ConfigureAwait(false);
        }
        else if (before.Tenant is { } tenant && (change.Altnames is not null || site.Tenant != tenant))
        {
            await claims.DeleteAsync(new(site.Subject, tenant), cancellationToken).ConfigureAwait(false);
        }

        return new(site, []);
    }

    private async Task<Holding> UpdateClaimAsync(
        Caller caller,
        Claim claim,
        SiteEdit edit,
        CancellationToken cancellationToken
    )
    {
        // Whoever edits it, a claim holds only what its tenant may ask for.
        var claimant = new Caller(claim.Tenant);
        var before = claim.ToSite();
        var change = await ToChangeAsync(claimant, claim.Subject, edit, before, cancellationToken)
            .ConfigureAwait(false);
        var after = change.ApplyTo(before) ?? throw new UnreachableException();
        var plan = await configSource.PlanForAsync(after, cancellationToken).ConfigureAwait(false);
        await names.CheckAsync(claimant, plan, before, cancellationToken).ConfigureAwait(false);
        await allowance.SpendAsync(caller, before, forces: false, cancellationToken).ConfigureAwait(false);
        return new(
            null,
            [await newClaims.FileAsync(after, furtherNames: null, cancellationToken).ConfigureAwait(false)]
        );
    }

    private async Task<SiteChange> ToChangeAsync(
        Caller caller,
        DomainName subject,
        SiteEdit edit,
        Site? before,
        CancellationToken cancellationToken
    )
    {
        var altnames = edit.Altnames?.Select(name => NameClaims.Parse("altnames", name)).Prepend(subject).ToList();
        if (edit.Tenant is { } tenant)
        {
            CheckNewOwner(caller, tenant);
        }

        var config = await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
        var settings = caller.IsOperator
            ? AllowedSettings.ForOperator(edit.Settings, defaults: false)
            : AllowedSettings.ForTenant(edit.Settings, config.Defaults.RulesOf(caller.Tenant), before);
        AllowedSettings.CheckExtras(settings, config);
        return new(subject)
        {
            Altnames = altnames,
            Tenant = edit.Tenant,
            Settings = settings,
        };
    }
}
