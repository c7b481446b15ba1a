using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Plugins;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Import;

/// <summary>
/// Many changes to sites, checked by <see cref="SiteEditor"/>'s rules against the manager and each other, and stored in
/// one write.
/// </summary>
internal sealed class SiteDraft(
    SiteDirectory siteDirectory,
    StoreProvider stores,
    ConfigValidator validator,
    ChangeNotifier notifier,
    ConfigSnapshot config,
    bool dryRun
) : IAsyncDisposable
{
    // Past this, reading every site once is cheaper than asking the manager for each name.
    private const int MaxLookups = 500;

    // Each lease is a write and a timer. Past this, a site that is added at the same moment may take a tenant over its
    // quota.
    private const int MaxTenantLeases = 100;

    private readonly Dictionary<DomainName, Site> _bySubject = [];
    private readonly Dictionary<DomainName, Site> _byName = [];
    private readonly Dictionary<string, int> _counts = [];
    private readonly Dictionary<DomainName, SiteChange> _changes = [];
    private readonly List<HeldLease> _holds = [];
    private bool _knowsAll;

    /// <param name="tenants">The tenant of each change to come.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public async Task BeginAsync(IReadOnlyList<string?> tenants, CancellationToken cancellationToken)
    {
        if (!dryRun)
        {
            await LockQuotasAsync(tenants, cancellationToken).ConfigureAwait(false);
        }

        _knowsAll =
            tenants.Count > MaxLookups && await siteDirectory.HasIndexAsync(cancellationToken).ConfigureAwait(false);
        if (_knowsAll)
        {
            await foreach (var site in siteDirectory.FindAsync(new(), cancellationToken).ConfigureAwait(false))
            {
                Remember(site, isNew: true);
            }
        }
    }

    public async ValueTask<Site?> FindAsync(DomainName subject, CancellationToken cancellationToken) =>
        _bySubject.GetValueOrDefault(subject)
        ?? (_knowsAll ? null : await siteDirectory.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Why <paramref name="site"/> cannot replace <paramref name="existing"/>, or null. It is not thrown, since every
    /// row of a long list may be refused.
    /// </summary>
    public async ValueTask<CertwrightException?> RefusalAsync(
        Site site,
        Site? existing,
        CancellationToken cancellationToken
    )
    {
        if (existing is not null && existing.Tenant != site.Tenant)
        {
            return new NameTakenException(site.Subject);
        }

        if (validator.ReasonsToRefuse(config.PlanFor(site)) is { Count: > 0 } problems)
        {
            return new CertwrightException(string.Join(' ', problems.Select(problem => problem.Message)));
        }

        foreach (var name in site.Altnames.Except(existing?.Altnames ?? []))
        {
            if (SiteEditor.Blocks(await HolderAsync(name, cancellationToken).ConfigureAwait(false), name, site))
            {
                return new NameTakenException(name);
            }
        }

        var isNewForTenant = existing is null && site.Tenant is not null;
        if (!isNewForTenant || config.Defaults.RulesOf(site.Tenant).MaxSites is not { } limit)
        {
            return null;
        }

        var count = await CountSitesAsync(site.Tenant!, limit, cancellationToken).ConfigureAwait(false);
        return count >= limit ? new QuotaExceededException(limit) : null;
    }

    /// <summary>Takes a site that was not refused, which has all that <paramref name="existing"/> has.</summary>
    public ImportOutcome Stage(Site site, Site? existing)
    {
        var newSettings = site.Settings.Where(setting => existing?.Settings.ContainsKey(setting.Key) != true);
        var added = new JsonObject(newSettings.Select(p => KeyValuePair.Create(p.Key, p.Value?.DeepClone())));
        if (existing is not null && added.Count == 0 && site.Altnames.Count == existing.Altnames.Count)
        {
            return ImportOutcome.Unchanged;
        }

        _changes[site.Subject] = new(site.Subject)
        {
            Altnames = site.Altnames,
            Tenant = site.Tenant,
            Settings = added,
            Schedule = siteDirectory.ScheduleAfterEdit(existing, site),
            Mode = SiteChangeMode.Add,
        };
        Remember(site, isNew: existing is null);
        return existing is null ? ImportOutcome.Added : ImportOutcome.Updated;
    }

    public async Task CommitAsync(CancellationToken cancellationToken)
    {
        if (!dryRun && _changes.Count > 0)
        {
            await siteDirectory.SetAsync([.. _changes.Values], cancellationToken).ConfigureAwait(false);
            notifier.SiteChanged(null);
        }
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var hold in _holds)
        {
            await hold.DisposeAsync().ConfigureAwait(false);
        }
    }

    /// <summary>The site that serves the name, by itself or by a wildcard.</summary>
    public async ValueTask<Site?> HolderAsync(DomainName name, CancellationToken cancellationToken)
    {
        if (_byName.TryGetValue(name, out var exact))
        {
            return exact;
        }

        var stored = _knowsAll ? null : await siteDirectory.GetAsync(name, cancellationToken).ConfigureAwait(false);
        return stored ?? (name.Wildname is { } wildname ? _byName.GetValueOrDefault(wildname) : null);
    }

    private async Task LockQuotasAsync(IEnumerable<string?> tenants, CancellationToken cancellationToken)
    {
        var limited = tenants.OfType<string>().Distinct().Where(HasQuota).Order(StringComparer.Ordinal).ToList();
        if (limited.Count is 0 or > MaxTenantLeases)
        {
            return;
        }

        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        foreach (var tenant in limited)
        {
            _holds.Add(
                await store.Leases.TakeAsync(StoredNames.TenantLease(tenant), cancellationToken).ConfigureAwait(false)
            );
        }
    }

    // An id that no lease could be named after is refused later, with its row.
    private bool HasQuota(string tenant) =>
        tenant.Length <= SettingsRules.MaxTenantLength
        && !tenant.Any(char.IsControl)
        && config.Defaults.RulesOf(tenant).MaxSites is not null;

    private async ValueTask<int> CountSitesAsync(string tenant, int limit, CancellationToken cancellationToken)
    {
        if (!_knowsAll && !_counts.ContainsKey(tenant))
        {
            var sites = siteDirectory.FindAsync(new() { Tenant = tenant, Limit = limit }, cancellationToken);
            _counts[tenant] = await sites.CountAsync(cancellationToken).ConfigureAwait(false);
        }

        return _counts.GetValueOrDefault(tenant);
    }

    private void Remember(Site site, bool isNew)
    {
        _bySubject[site.Subject] = site;
        foreach (var name in site.Altnames)
        {
            _byName[name] = site;
        }

        if (isNew && site.Tenant is { } tenant)
        {
            _counts[tenant] = _counts.GetValueOrDefault(tenant) + 1;
        }
    }
}
