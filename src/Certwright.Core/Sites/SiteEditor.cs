using Certwright.Configuration;

namespace Certwright.Sites;

/// <summary>Checks one change to a site, and stores it.</summary>
internal sealed class SiteEditor(EngineParts engine)
{
    public async Task<Site?> ApplyAsync(SiteChange change, CancellationToken cancellationToken)
    {
        var config = await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false);
        var existing = await engine.Sites.GetBySubjectAsync(change.Subject, cancellationToken).ConfigureAwait(false);
        if (change.ApplyTo(existing) is not { } site)
        {
            return null;
        }

        // A secret that only the serving process can see is no reason to refuse the site.
        if (
            engine
                .Validator.OfSite(config.PlanFor(site))
                .Where(problem => !References.IsUnresolved(problem))
                .ToList() is
            { Count: > 0 } problems
        )
        {
            throw new ConfigException(problems);
        }

        var joins = existing is null || existing.Tenant != site.Tenant;
        foreach (var name in joins ? site.Altnames : site.Altnames.Except(existing!.Altnames))
        {
            await RefuseIfTakenAsync(name, site, cancellationToken).ConfigureAwait(false);
        }

        await (
            joins && config.Defaults.RulesOf(site.Tenant).MaxSites is { } limit
                ? SetWithinQuotaAsync(change, site.Tenant!, limit, cancellationToken)
                : engine.Sites.SetAsync([change], cancellationToken)
        ).ConfigureAwait(false);
        engine.ChangeNotifier.SiteChanged(site.Subject);
        return site;
    }

    /// <summary>
    /// Whether <paramref name="holder"/>, the site that serves the name now, keeps <paramref name="site"/> from having it. An exact name
    /// beats a wildcard, so a name under a tenant's wildcard would take its traffic; the operator's wildcard is there to be overridden.
    /// </summary>
    public static bool Blocks(Site? holder, DomainName name, Site site) =>
        holder is not null
        && holder.Subject != site.Subject
        && holder.Tenant != site.Tenant
        && (holder.Tenant is not null || holder.Altnames.Contains(name));

    private async Task RefuseIfTakenAsync(DomainName name, Site site, CancellationToken cancellationToken)
    {
        if (Blocks(await engine.Sites.GetAsync(name, cancellationToken).ConfigureAwait(false), name, site))
        {
            throw new NameTakenException(name);
        }
    }

    private async Task SetWithinQuotaAsync(
        SiteChange change,
        string tenant,
        int limit,
        CancellationToken cancellationToken
    )
    {
        var store = await engine.StoreProvider.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        await using var hold = await store
            .Leases.TakeAsync(StoredNames.TenantLease(tenant), cancellationToken)
            .ConfigureAwait(false);
        if (
            await engine
                .Sites.FindAsync(new() { Tenant = tenant, Limit = limit }, cancellationToken)
                .CountAsync(cancellationToken)
                .ConfigureAwait(false) >= limit
        )
        {
            throw new QuotaExceededException(limit);
        }

        await engine.Sites.SetAsync([change], cancellationToken).ConfigureAwait(false);
    }
}
