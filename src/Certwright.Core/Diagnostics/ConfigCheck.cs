using Certwright.Configuration;
using Certwright.Delivery;
using Certwright.Events;
using Certwright.Plugins;
using Certwright.Sites;

namespace Certwright.Diagnostics;

/// <summary>The config's problems, for a command that reads the sites anyway.</summary>
/// <param name="OfDefaults">What is wrong outside the sites.</param>
/// <param name="OfSite">Finds what is wrong with one site's own settings.</param>
internal sealed record ConfigAudit(
    IReadOnlyList<ConfigProblem> OfDefaults,
    Func<SitePlan, IEnumerable<ConfigProblem>> OfSite
);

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
            var audit = Audit(config);
            problems.AddRange(audit.OfDefaults);
            problems.AddRange(await siteDirectory.GetProblemsAsync(new(), cancellationToken).ConfigureAwait(false));
            if (await siteDirectory.HasIndexAsync(cancellationToken).ConfigureAwait(false))
            {
                await foreach (var site in siteDirectory.FindAsync(new(), cancellationToken).ConfigureAwait(false))
                {
                    problems.AddRange(audit.OfSite(config.PlanFor(site)));
                }
            }
        }
        catch (ConfigException e)
        {
            problems.AddRange(e.Problems);
        }

        return [.. problems.Distinct()];
    }

    /// <summary>It reads no site.</summary>
    public ConfigAudit Audit(ConfigSnapshot config)
    {
        var delivery = deliveryConfig.DefaultsOf(config);
        return new([.. validator.OfDefaults(config), .. OfDelivery(delivery, DeliverySettings.None)], OfSite);

        IEnumerable<ConfigProblem> OfSite(SitePlan plan)
        {
            if (plan.Site.Settings.Count == 0)
            {
                return plan.Problems;
            }

            places.Check(plan.Site);
            return validator.OfSite(plan).Concat(OfDelivery(deliveryConfig.SettingsOf(plan.Site, delivery), delivery));
        }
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
