namespace Certwright.Shared;

/// <summary>
/// Sites by subject, name and tenant. Readers may share it while nothing writes. It hands out its own sites, so callers
/// copy them.
/// </summary>
internal sealed class SiteIndex
{
    private readonly Dictionary<DomainName, Site> _sites = [];
    private readonly Dictionary<DomainName, HashSet<DomainName>> _byAltname = [];
    private readonly Dictionary<string, HashSet<DomainName>> _byTenant = [];
    private DomainName[]? _sorted;

    public static Comparer<DomainName> Order { get; } =
        Comparer<DomainName>.Create((a, b) => string.CompareOrdinal(a.Value, b.Value));

    public IReadOnlyCollection<Site> All => _sites.Values;

    public Site? this[DomainName subject] => _sites.GetValueOrDefault(subject);

    public Site? Get(SiteLookup lookup) =>
        Holder(lookup.Servername) ?? (lookup.Wildname is { } wildname ? Holder(wildname) : null);

    /// <summary>
    /// Gives a name of <paramref name="site"/> that another tenant's site holds. All holders of a name share a tenant,
    /// so one speaks for all.
    /// </summary>
    public DomainName? TakenName(Site site) =>
        site.Altnames.FirstOrDefault(name =>
            Holders(name).FirstOrDefault(other => other.Subject != site.Subject) is { } rival
            && rival.Tenant != site.Tenant
        );

    /// <summary>Applies all of the changes or none, and gives each site as it was and as it became.</summary>
    public List<(Site? Before, Site After)> Apply(IEnumerable<SiteChange> changes)
    {
        List<(Site? Before, Site After)> steps = [];
        try
        {
            foreach (var change in changes)
            {
                var before = this[change.Subject];
                if (change.ApplyTo(before) is { } after)
                {
                    Put(!change.IsScheduleOnly || before is null ? Checked(after) : after);
                    steps.Add((before, after));
                }
            }

            return steps;
        }
        catch
        {
            foreach (var (before, after) in Enumerable.Reverse(steps))
            {
                Remove(after.Subject);
                if (before is not null)
                {
                    Put(before);
                }
            }

            throw;
        }

        Site Checked(Site site) => TakenName(site) is { } name ? throw new NameTakenException(name) : site;
    }

    public void Put(Site site)
    {
        if (_sites.TryGetValue(site.Subject, out var old))
        {
            Link(old, add: false);
        }
        else
        {
            _sorted = null;
        }

        _sites[site.Subject] = site;
        Link(site, add: true);
    }

    public Site? Remove(DomainName subject)
    {
        if (_sites.Remove(subject, out var site))
        {
            Link(site, add: false);
            _sorted = null;
        }

        return site;
    }

    /// <summary>
    /// Answers <paramref name="query"/> from the narrowest index. <paramref name="complete"/> adds what is kept
    /// elsewhere, before the filters see a site.
    /// </summary>
    public IEnumerable<Site> Find(SiteQuery query, Func<Site, Site> complete)
    {
        IEnumerable<Site>? candidates = query switch
        {
            { Subject: { } subject } => this[subject] is { } site ? [site] : [],
            { Names: { } names } => names.SelectMany(Holders).DistinctBy(site => site.Subject),
            { Tenant: { Length: > 0 } tenant } => Members(_byTenant, tenant),
            { DueBy: not null } => All,
            _ => null,
        };
        return candidates is null
            ? InOrder(query.After).Select(complete).Where(query.Matches).Take(query.Limit ?? int.MaxValue)
            : query.ApplyTo(candidates.Select(complete));
    }

    private IEnumerable<Site> InOrder(DomainName? after)
    {
        var sorted = _sorted ??= [.. _sites.Keys.Order(Order)];
        var found = after is null ? 0 : Array.BinarySearch(sorted, after, Order);
        return sorted.Skip(found < 0 ? ~found : found).Select(subject => _sites[subject]);
    }

    private Site? Holder(DomainName name) =>
        this[name] ?? (_byAltname.TryGetValue(name, out var subjects) ? _sites[subjects.Min(Order)!] : null);

    private IEnumerable<Site> Holders(DomainName name) =>
        this[name] is { } site ? Members(_byAltname, name).Prepend(site) : Members(_byAltname, name);

    private IEnumerable<Site> Members<TKey>(Dictionary<TKey, HashSet<DomainName>> index, TKey key)
        where TKey : notnull =>
        index.TryGetValue(key, out var subjects) ? subjects.Select(subject => _sites[subject]) : [];

    private void Link(Site site, bool add)
    {
        for (var i = 1; i < site.Altnames.Count; i++)
        {
            Link(_byAltname, site.Altnames[i], site.Subject, add);
        }

        if (site.Tenant is { } tenant)
        {
            Link(_byTenant, tenant, site.Subject, add);
        }
    }

    private static void Link<TKey>(Dictionary<TKey, HashSet<DomainName>> index, TKey key, DomainName subject, bool add)
        where TKey : notnull
    {
        if (!index.TryGetValue(key, out var subjects))
        {
            index[key] = subjects = [];
        }

        _ = add ? subjects.Add(subject) : subjects.Remove(subject);
        if (subjects.Count == 0)
        {
            index.Remove(key);
        }
    }
}
