using Certwright.Configuration;

namespace Certwright.Plugins;

/// <summary>Finds the problems of settings, the plugins' options included. It runs no plugin.</summary>
internal sealed class ConfigValidator(PluginHost plugins)
{
    public IEnumerable<ConfigProblem> OfDefaults(ConfigSnapshot config)
    {
        var defaults = config.Defaults;
        var challengeSets = defaults.ChallengeSetups.Values.Append(defaults.Challenges);
        return config
            .Problems.Concat(OfModule(defaults.Store, PluginKind.Store))
            .Concat(challengeSets.SelectMany(OfChallenges));
    }

    /// <summary>The problems of what the site itself sets.</summary>
    public IEnumerable<ConfigProblem> OfSite(SitePlan plan)
    {
        var settings = plan.Settings;
        var defaults = plan.Config.Defaults;
        IEnumerable<ConfigProblem> problems = plan.Problems;
        if (settings.Store != defaults.Store)
        {
            problems = problems.Concat(OfModule(settings.Store, PluginKind.Store));
        }

        var hasOwnChallenges =
            settings.Challenges?.Values.FirstOrDefault() != defaults.Challenges?.Values.FirstOrDefault();
        return hasOwnChallenges ? problems.Concat(OfChallenges(settings.Challenges)) : problems;
    }

    /// <summary>Why the site must not be saved. A secret that only the serving process can see is no reason.</summary>
    public List<ConfigProblem> ReasonsToRefuse(SitePlan plan) =>
        [.. OfSite(plan).Where(problem => !References.IsUnresolved(problem))];

    public IEnumerable<ConfigProblem> OfTargets(IEnumerable<ConfiguredTarget> targets) =>
        targets.SelectMany(target => target.Problems.Concat(OfModule(target.Spec, PluginKind.Target)));

    private IReadOnlyList<ConfigProblem> OfModule(ModuleSpec spec, PluginKind kind)
    {
        try
        {
            plugins.Bind(spec, kind);
            return [];
        }
        catch (CertwrightException e)
        {
            // A plugin that is there but does not load is no fault of the config; the sites that use it report it.
            return (e as ConfigException)?.Problems ?? [];
        }
    }

    private IEnumerable<ConfigProblem> OfChallenges(IReadOnlyDictionary<string, ModuleSpec>? challenges)
    {
        foreach (var (type, spec) in challenges?.AsEnumerable() ?? [])
        {
            if (PluginDescriptor.KindFor(type.ToLowerInvariant()) is not { } kind)
            {
                continue;
            }

            foreach (var problem in OfModule(spec, kind))
            {
                yield return problem;
            }
        }
    }
}
