using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Sites;

namespace Certwright.Diagnostics;

/// <summary>
/// Finds every problem of the config as it is saved now: in the defaults, the sites and the plugins' options.
/// </summary>
internal sealed class ConfigCheck(IConfigSource configSource, SiteDirectory siteDirectory, ConfigValidator validator)
{
    public async Task<IReadOnlyList<ConfigProblem>> FindAllAsync(CancellationToken cancellationToken)
    {
        var problems = new List<ConfigProblem>();
        try
        {
            var config = await configSource.ReadAsync(cancellationToken).ConfigureAwait(false);
            problems.AddRange(validator.OfDefaults(config));
            problems.AddRange(await siteDirectory.GetProblemsAsync(new(), cancellationToken).ConfigureAwait(false));
            if (await siteDirectory.HasIndexAsync(cancellationToken).ConfigureAwait(false))
            {
                await foreach (var site in siteDirectory.FindAsync(new(), cancellationToken).ConfigureAwait(false))
                {
                    problems.AddRange(validator.OfSite(config.PlanFor(site)));
                }
            }
        }
        catch (ConfigException e)
        {
            problems.AddRange(e.Problems);
        }

        return [.. problems.Distinct()];
    }
}
