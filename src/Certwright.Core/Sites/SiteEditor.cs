using System.Diagnostics;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>Checks one change to a site, and stores it.</summary>
internal sealed class SiteEditor(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    ConfigValidator validator,
    StoreProvider stores,
    ILeftCertificates left,
    ChangeNotifier notifier,
    EventBus events
)
{
    private enum Admission
    {
        Usual,

        /// <summary>Another tenant's wildcard does not block the names.</summary>
        Proved,

        /// <summary>Nor does the quota, since the site takes the place of another.</summary>
        Successor,
    }

    /// <summary>
    /// Whether <paramref name="holder"/>, which serves the name now, keeps <paramref name="site"/> from having it.
    /// </summary>
    public static bool Blocks(Site? holder, DomainName name, Site site)
    {
        if (holder is null || holder.Subject == site.Subject || holder.Tenant == site.Tenant)
        {
            return false;
        }

        // An exact name beats a wildcard, so a name under a tenant's wildcard would take its traffic.
        // The operator's wildcard is there to be overridden.
        var isOperatorsWildcard = holder.Tenant is null && !holder.Altnames.Contains(name);
        return !isOperatorsWildcard;
    }

    /// <summary>Adds the site, or merges it into the same tenant's site of that subject.</summary>
    public async Task<Site> AddAsync(Site site, CancellationToken cancellationToken)
    {
        var change = SiteChange.From(site) with { Schedule = null, Mode = SiteChangeMode.Add };
        return await ApplyAsync(change, Admission.Usual, cancellationToken).ConfigureAwait(false)
            ?? throw new UnreachableException();
    }

    /// <summary>
    /// The same for names that their tenant has proved, which another tenant's wildcard does not block.
    /// </summary>
    public Task AddProvedAsync(Site site, CancellationToken cancellationToken)
    {
        var change = SiteChange.From(site) with { Schedule = null, Mode = SiteChangeMode.Add };
        return ApplyAsync(change, Admission.Proved, cancellationToken);
    }

    /// <summary>The same for the rest of a site that is about to be removed, whatever the tenant's quota.</summary>
    public Task AddSuccessorAsync(Site site, CancellationToken cancellationToken)
    {
        var change = SiteChange.From(site) with { Schedule = null, Mode = SiteChangeMode.Add };
        return ApplyAsync(change, Admission.Successor, cancellationToken);
    }

    /// <summary>Throws what adding the site would for its settings or its tenant's quota.</summary>
    public async Task ThrowIfRefusedAsync(Site site, bool isNew, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        if (validator.ReasonsToRefuse(plan) is { Count: > 0 } problems)
        {
            throw new ConfigException(problems);
        }

        if (isNew && site.Tenant is { } tenant && plan.TenantRules.MaxSites is { } limit)
        {
            await ThrowIfFullAsync(tenant, limit, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Gives the site as it now is, or null when there is none with that subject.</summary>
    public Task<Site?> UpdateAsync(SiteChange change, CancellationToken cancellationToken) =>
        ApplyAsync(change with { Schedule = null, Mode = SiteChangeMode.Update }, Admission.Usual, cancellationToken);

    /// <summary>Gives the site as it was, or null when there was none.</summary>
    public async Task<Site?> RemoveAsync(DomainName subject, CancellationToken cancellationToken)
    {
        var removed = await siteDirectory.RemoveAsync(subject, cancellationToken).ConfigureAwait(false);
        notifier.SiteChanged(subject);
        if (removed is not null)
        {
            await left.NoteAsync(removed, CancellationToken.None).ConfigureAwait(false);
        }

        return removed;
    }

    private async Task<Site?> ApplyAsync(SiteChange change, Admission admission, CancellationToken cancellationToken)
    {
        var config = await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
        var existing = await siteDirectory.GetBySubjectAsync(change.Subject, cancellationToken).ConfigureAwait(false);
        if (change.ApplyTo(existing) is not { } site)
        {
            return null;
        }

        if (validator.ReasonsToRefuse(config.PlanFor(site)) is { Count: > 0 } problems)
        {
            throw new ConfigException(problems);
        }

        var ownBefore = existing?.Tenant == site.Tenant ? existing : null;
        foreach (var name in site.Altnames.Except(ownBefore?.Altnames ?? []))
        {
            var holder = await siteDirectory.GetAsync(name, cancellationToken).ConfigureAwait(false);
            if (Blocks(holder, name, site) && (admission == Admission.Usual || holder!.Altnames.Contains(name)))
            {
                throw new NameTakenException(name);
            }
        }

        if (ownBefore is null && existing?.Tenant is not null)
        {
            await left.NoteAsync(existing, cancellationToken).ConfigureAwait(false);
        }

        change = change with { Schedule = siteDirectory.ScheduleAfterEdit(existing, site) };
        var isCounted = ownBefore is null && admission != Admission.Successor;
        if (isCounted && site.Tenant is { } tenant && config.Defaults.RulesOf(tenant).MaxSites is { } limit)
        {
            await SetWithinQuotaAsync(change, tenant, limit, cancellationToken).ConfigureAwait(false);
        }
        else
        {
            await siteDirectory.SetAsync([change], cancellationToken).ConfigureAwait(false);
        }

        notifier.SiteChanged(site.Subject);
        foreach (var objection in LetsEncryptRules.Objections(site, config.PlanFor(site).Settings))
        {
            events.Warn(site, $"{objection.Message} {objection.Remedy}");
        }

        return site;
    }

    private async Task SetWithinQuotaAsync(
        SiteChange change,
        string tenant,
        int limit,
        CancellationToken cancellationToken
    )
    {
        await using var lease = await stores
            .TakeSharedLeaseAsync(StoredNames.TenantLease(tenant), cancellationToken)
            .ConfigureAwait(false);
        await ThrowIfFullAsync(tenant, limit, cancellationToken).ConfigureAwait(false);
        await siteDirectory.SetAsync([change], cancellationToken).ConfigureAwait(false);
    }

    private async Task ThrowIfFullAsync(string tenant, int limit, CancellationToken cancellationToken)
    {
        var owned = siteDirectory.FindAsync(new() { Tenant = tenant, Limit = limit }, cancellationToken);
        if (await owned.CountAsync(cancellationToken).ConfigureAwait(false) >= limit)
        {
            throw new QuotaExceededException(limit);
        }
    }
}
