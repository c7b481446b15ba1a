using Certwright.Configuration;

namespace Certwright.Plugins;

/// <summary>Finds every problem of the config at once, the plugins' options included.</summary>
internal sealed class ConfigValidator(EngineParts engine)
{
    public async Task<IReadOnlyList<ConfigProblem>> FindAllAsync(CancellationToken cancellationToken)
    {
        var problems = new List<ConfigProblem>();
        try
        {
            var config = await engine.Config.ReadAsync(cancellationToken).ConfigureAwait(false);
            problems.AddRange(OfDefaults(config));
            var ofDefaults = problems.Count;
            if (await engine.Sites.HasIndexAsync(cancellationToken).ConfigureAwait(false))
            {
                await foreach (var site in engine.Sites.FindAsync(new(), cancellationToken).ConfigureAwait(false))
                {
                    problems.AddRange(OfSite(config.PlanFor(site)));
                }
            }

            // Asked last, since a manager may only find them by listing.
            problems.InsertRange(
                ofDefaults,
                await engine.Sites.GetProblemsAsync(cancellationToken).ConfigureAwait(false)
            );
        }
        catch (ConfigException e)
        {
            problems.AddRange(e.Problems);
        }

        return [.. problems.Distinct()];
    }

    public IEnumerable<ConfigProblem> OfDefaults(ConfigSnapshot config) =>
        config
            .Problems.Concat(OfModule(config.Defaults.Store, PluginKind.Store))
            .Concat(config.Defaults.ChallengeSetups.Values.Append(config.Defaults.Challenges).SelectMany(OfChallenges));

    /// <summary>The problems of what the site itself sets.</summary>
    public IEnumerable<ConfigProblem> OfSite(SitePlan plan)
    {
        var (settings, defaults) = (plan.Settings, plan.Config.Defaults);
        return settings == defaults
            ? plan.Problems
            : plan
                .Problems.Concat(settings.Store == defaults.Store ? [] : OfModule(settings.Store, PluginKind.Store))
                .Concat(
                    settings.Challenges?.Values.FirstOrDefault() == defaults.Challenges?.Values.FirstOrDefault()
                        ? []
                        : OfChallenges(settings.Challenges)
                );
    }

    private IEnumerable<ConfigProblem> OfChallenges(IReadOnlyDictionary<string, ModuleSpec>? challenges) =>
        challenges?.SelectMany(p =>
            PluginDescriptor.KindFor(p.Key.ToLowerInvariant()) is { } kind ? OfModule(p.Value, kind) : []
        )
        ?? [];

    private IReadOnlyList<ConfigProblem> OfModule(ModuleSpec spec, PluginKind kind)
    {
        try
        {
            engine.Plugins.Bind(spec, kind);
            return [];
        }
        catch (CertwrightException e)
        {
            // A plugin that is there but does not load is no fault of the config; the sites that use it report it.
            return (e as ConfigException)?.Problems ?? [];
        }
    }
}
