using Certwright.Configuration;
using Certwright.Events;
using Certwright.Shared;

namespace Certwright.Sites;

/// <summary>
/// The sites that the host names in its code or its configuration. They live in memory and are never written to the
/// manager, so taking one out of its source removes it.
/// </summary>
internal sealed class DeclaredSites
{
    private readonly CertwrightOptions _options;
    private readonly ChangeNotifier _notifier;
    private readonly EventBus _events;
    private readonly Lock _gate = new();
    private readonly OrderedDictionary<string, List<Site>> _bySource = [];
    private HostSection? _section;
    private List<Site> _inSection = [];
    private List<ConfigProblem> _sectionProblems = [];
    private volatile Index _index = new([]);

    public DeclaredSites(CertwrightOptions options, ChangeNotifier notifier, EventBus events)
    {
        _options = options;
        _notifier = notifier;
        _events = events;
        ReadSection();
        _index = BuildIndex();
    }

    public IReadOnlyCollection<Site> All => _index.BySubject.Values;

    /// <summary>Why entries were left out.</summary>
    public IReadOnlyList<ConfigProblem> Problems => [.. _sectionProblems, .. _index.Problems];

    public Site? WithSubject(DomainName subject) => _index.BySubject.GetValueOrDefault(subject);

    /// <summary>The site that serves the name, by the rule of <see cref="IManager.GetAsync"/>.</summary>
    public Site? Serving(DomainName name)
    {
        var index = _index;
        return index.BySubject.GetValueOrDefault(name)
            ?? index.ByName.GetValueOrDefault(name)
            ?? (
                index.ByName.Count > 0 && name.Wildname is { } wildname
                    ? index.ByName.GetValueOrDefault(wildname)
                    : null
            );
    }

    /// <summary>Replaces the sites of one source.</summary>
    public void Declare(string source, IEnumerable<Site> sites)
    {
        List<Site> copies =
        [
            .. sites.Select(site =>
                site.Copy() with
                {
                    Schedule = null,
                    Origin = site.Origin ?? new(source, site.Subject.Value),
                }
            ),
        ];
        lock (_gate)
        {
            _bySource[source] = copies;
            Reindex();
        }
    }

    /// <summary>Follows a reload of the host's configuration, and warns of entries that were left out.</summary>
    public void Refresh()
    {
        lock (_gate)
        {
            if (_section != _options.Section())
            {
                ReadSection();
                Reindex();
            }
        }

        foreach (var problem in Problems)
        {
            _events.WarnOnce(null, problem.ToString());
        }
    }

    // A section that could not be read whole is refused with the rest of the config, and the last good sites stay.
    private void ReadSection()
    {
        _section = _options.Section();
        if (_section.Problems.Count == 0)
        {
            List<ConfigProblem> problems = [];
            _inSection = SectionSites.Read(_section, problems);
            _sectionProblems = problems;
        }
    }

    private Index BuildIndex() =>
        new([.. _options.Sites, .. _inSection, .. _bySource.Values.SelectMany(sites => sites)]);

    private void Reindex()
    {
        var (before, after) = (_index.BySubject, (_index = BuildIndex()).BySubject);
        foreach (var subject in before.Keys.Union(after.Keys))
        {
            var isSame =
                before.TryGetValue(subject, out var was)
                && after.TryGetValue(subject, out var now)
                && SiteEntry.AreAlike(was, now);
            if (!isSame)
            {
                _notifier.SiteChanged(subject);
            }
        }
    }

    /// <summary>The earlier of two sites wins.</summary>
    private sealed class Index
    {
        public Index(IEnumerable<Site> sites)
        {
            foreach (var site in sites)
            {
                Add(site);
            }
        }

        public Dictionary<DomainName, Site> BySubject { get; } = [];

        public Dictionary<DomainName, Site> ByName { get; } = [];

        public List<ConfigProblem> Problems { get; } = [];

        private void Add(Site site)
        {
            var rival = site
                .Altnames.Select(ByName.GetValueOrDefault)
                .FirstOrDefault(holder => holder is not null && holder.Tenant != site.Tenant);
            if (rival is not null)
            {
                Problems.Add(
                    new(
                        site.Origin!,
                        $"A name of {site.Subject} belongs to another tenant's site, at {rival.Origin}. Keep it in one."
                    )
                );
            }
            else if (ByName.TryGetValue(site.Subject, out var earlier) && site.Altnames.All(earlier.Altnames.Contains))
            {
                // An earlier certificate has all these names, as when a proxy's route repeats a configured site.
                return;
            }
            else if (!BySubject.TryAdd(site.Subject, site))
            {
                Problems.Add(
                    new(
                        site.Origin!,
                        $"{site.Subject} is already a site, at {BySubject[site.Subject].Origin}. Keep one."
                    )
                );
            }
            else
            {
                foreach (var name in site.Altnames)
                {
                    ByName.TryAdd(name, site);
                }
            }
        }
    }
}
