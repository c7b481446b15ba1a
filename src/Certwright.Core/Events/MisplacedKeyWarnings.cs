using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Events;

/// <summary>Warns once of each setting that stands in the wrong place.</summary>
internal sealed class MisplacedKeyWarnings(ConfigPaths paths, EventBus events)
{
    // A script that wrote one site so has probably written thousands.
    private const int MostOfSites = 20;

    private readonly ConcurrentDictionary<ConfigProblem, bool> _ofSites = new();

    public void Check(ConfigSnapshot config)
    {
        foreach (var problem in MisplacedKeys.InFile(config.Root, config.Location).Concat(InRcFile()))
        {
            events.WarnOnce(null, problem.ToString());
        }
    }

    public void Check(Site site)
    {
        if (site.Settings.Count == 0)
        {
            return;
        }

        foreach (
            var problem in MisplacedKeys.InSiteSettings(site.Settings, site.Origin ?? new($"site {site.Subject}", "$"))
        )
        {
            if (_ofSites.Count < MostOfSites && _ofSites.TryAdd(problem, true))
            {
                events.Warn(null, problem.ToString());
            }
        }
    }

    private IEnumerable<ConfigProblem> InRcFile()
    {
        try
        {
            return MisplacedKeys.InRcFile(JsonFile.Read(paths.RcFile), new(paths.RcFile, "$"));
        }
        catch (ConfigException)
        {
            // It was good when the engine started, and is not used after that.
            return [];
        }
    }
}
