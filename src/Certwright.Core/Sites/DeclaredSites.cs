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
    private volatile DeclaredIndex _index = new([]);
    private volatile string[] _sources = [];

    public DeclaredSites(CertwrightOptions options, ChangeNotifier notifier, EventBus events)
    {
        _options = options;
        _notifier = notifier;
        _events = events;
        ReadSection();
        _index = BuildIndex();
        NoteSources();
    }

    public IReadOnlyCollection<Site> All => _index.BySubject.Values;

    /// <summary>The sources that have declared sites to this process, also those that now declare none.</summary>
    public IReadOnlyList<string> Sources => _sources;

    /// <summary>Why entries were left out.</summary>
    public IReadOnlyList<ConfigProblem> Problems => [.. _sectionProblems, .. _index.Problems];

    public Site? WithSubject(DomainName subject) => _index.BySubject.GetValueOrDefault(subject);

    /// <summary>The site that serves the name, by the rule of <see cref="IManager.GetAsync"/>.</summary>
    public Site? Serving(DomainName name) => _index.Serving(name);

    /// <summary>Replaces the sites of one source.</summary>
    public void Declare(string source, IEnumerable<Site> sites)
    {
        var copies = sites.Select(CopyOf).ToList();
        lock (_gate)
        {
            _bySource[source] = copies;
            Reindex();
        }

        Site CopyOf(Site site)
        {
            var origin = site.Origin ?? new(source, site.Subject.Value);
            return site.Copy() with { Schedule = null, Origin = origin };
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

    private DeclaredIndex BuildIndex() =>
        new([.. _options.Sites, .. _inSection, .. _bySource.Values.SelectMany(sites => sites)]);

    // It follows the new index, or a source's sites would look removed for a moment.
    private void NoteSources() =>
        _sources = [.. _sources.Union(_bySource.Keys).Union(All.Select(site => site.Origin?.Source).OfType<string>())];

    private void Reindex()
    {
        var (before, after) = (_index.BySubject, (_index = BuildIndex()).BySubject);
        NoteSources();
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
}
