using Certwright.Configuration;
using Certwright.Delivery;
using Certwright.Events;
using Certwright.Plugins;
using Certwright.Sites;

namespace Certwright.Diagnostics;

/// <summary>
/// Finds every problem of the config as it is saved now: in the defaults, the sites and the plugins' options.
/// </summary>
internal sealed class ConfigCheck(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    ConfigValidator validator,
    DeliveryConfig deliveryConfig,
    MisplacedKeyWarnings places,
    EventBus events
)
{
    public async Task<IReadOnlyList<ConfigProblem>> FindAllAsync(CancellationToken cancellationToken)
    {
        var problems = new List<ConfigProblem>();
        try
        {
            var config = await configSource.ReadAsync(cancellationToken).ConfigureAwait(false);
            var delivery = deliveryConfig.DefaultsOf(config);
            problems.AddRange(validator.OfDefaults(config));
            problems.AddRange(OfDelivery(delivery, DeliverySettings.None));
            problems.AddRange(await siteDirectory.GetProblemsAsync(new(), cancellationToken).ConfigureAwait(false));
            if (await siteDirectory.HasIndexAsync(cancellationToken).ConfigureAwait(false))
            {
                await foreach (var site in siteDirectory.FindAsync(new(), cancellationToken).ConfigureAwait(false))
                {
                    places.Check(site);
                    problems.AddRange(validator.OfSite(config.PlanFor(site)));
                    problems.AddRange(OfDelivery(deliveryConfig.SettingsOf(site, delivery), delivery));
                }
            }
        }
        catch (ConfigException e)
        {
            problems.AddRange(e.Problems);
        }

        return [.. problems.Distinct()];
    }

    /// <summary>What is no target or hook at all is only a warning, since it may be a key of the user's own.</summary>
    private IEnumerable<ConfigProblem> OfDelivery(DeliverySettings settings, DeliverySettings inherited)
    {
        if (ReferenceEquals(settings, inherited))
        {
            return [];
        }

        foreach (var warning in settings.Warnings)
        {
            events.WarnOnce(null, warning.ToString());
        }

        return validator.OfTargets(settings.Targets.Except(inherited.Targets));
    }
}
