namespace Certwright.Sites;

/// <summary>The declared sites at one moment, by name. Of two that disagree, the earlier wins.</summary>
internal sealed class DeclaredIndex
{
    private readonly Dictionary<DomainName, Site> _byName = [];

    public DeclaredIndex(IEnumerable<Site> sites)
    {
        foreach (var site in sites)
        {
            Add(site);
        }
    }

    public Dictionary<DomainName, Site> BySubject { get; } = [];

    public List<ConfigProblem> Problems { get; } = [];

    /// <summary>Whether a site asks only that its name be served, as the host of a proxy's route does.</summary>
    public static bool IsBare(Site site) => site is { Tenant: null, Settings.Count: 0, Altnames.Count: 1 };

    /// <summary>The site that serves the name, by the rule of <see cref="IManager.GetAsync"/>.</summary>
    public Site? Serving(DomainName name)
    {
        if (_byName.Count == 0)
        {
            return null;
        }

        var exact = BySubject.GetValueOrDefault(name) ?? _byName.GetValueOrDefault(name);
        return exact ?? (name.Wildname is { } wildname ? _byName.GetValueOrDefault(wildname) : null);
    }

    private void Add(Site site)
    {
        if (IsBare(site) && Serving(site.Subject) is { } server && SiteDirectory.Prevails(server, site.Subject, site))
        {
            // It only repeats a name that is served, as a route does for a configured site.
            return;
        }

        if (BySubject.TryGetValue(site.Subject, out var twin))
        {
            Problems.Add(new(site.Origin!, $"{site.Subject} is already a site, at {twin.Origin}. Keep one."));
            return;
        }

        if (site.Altnames.FirstOrDefault(name => SiteEditor.Blocks(Serving(name), name, site)) is { } taken)
        {
            var message = $"{taken} belongs to another tenant's site, at {Serving(taken)!.Origin}. Keep it in one.";
            Problems.Add(new(site.Origin!, message));
            return;
        }

        BySubject[site.Subject] = site;
        foreach (var name in site.Altnames)
        {
            _byName.TryAdd(name, site);
        }
    }
}
