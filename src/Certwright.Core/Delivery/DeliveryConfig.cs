using Certwright.Configuration;

namespace Certwright.Delivery;

/// <summary>Tells which targets and hooks the config in force gives a site.</summary>
internal sealed class DeliveryConfig(IConfigSource configSource)
{
    private volatile Parsed? _parsed;

    public DeliverySettings Defaults => Current().Defaults;

    /// <summary>Whether there are hooks outside the sites.</summary>
    public bool HasSharedHooks => HooksOf(null).Count > 0;

    /// <summary>Whether a mistake in the config may hide a hook that stands outside the sites.</summary>
    public bool HasUnreadHooks => Current() is not { Config.Problems.Count: 0, Defaults.HasUnreadHooks: false };

    /// <summary>
    /// The program whose code or configuration sets the hooks at a place. Null if all programs read them alike.
    /// </summary>
    public string? SourceOfHook(string place)
    {
        if (ConfiguredHook.IsPlaceOfSite(place) || Current().Config is not { } config)
        {
            return null;
        }

        var location = place.StartsWith(DeliverySettings.HooksKey, StringComparison.Ordinal)
            ? config.LocationOf(DeliverySettings.HooksKey)
            : config.LocationOfDefault(DeliverySettings.HooksKey);
        return location.Source == config.Location.Source ? null : ThisNode.Program;
    }

    public IReadOnlyList<ConfiguredTarget> TargetsOf(Site site) => SettingsOf(site).Targets;

    /// <summary>The top-level hooks, then the site's own or else the defaults'.</summary>
    public IReadOnlyList<ConfiguredHook> HooksOf(Site? site)
    {
        var parsed = Current();
        var own = SettingsOf(site).Hooks;
        return own.Count == 0
            ? parsed.TopLevelHooks
            : [.. parsed.TopLevelHooks.Concat(own).DistinctBy(hook => hook.Id)];
    }

    public DeliverySettings SettingsOf(Site? site) => site is null ? Defaults : SettingsOf(site, Defaults);

    public DeliverySettings SettingsOf(Site site, DeliverySettings defaults) =>
        DeliverySettings.AppearIn(site.Settings)
            ? defaults.With(
                site.Settings,
                DeliverySettings.OfSite,
                (site.Origin ?? new($"site {site.Subject}", "$")).At,
                configSource.CreateBinder
            )
            : defaults;

    /// <summary>The defaults' own, in a config that need not be in force.</summary>
    public DeliverySettings DefaultsOf(ConfigSnapshot config) =>
        DeliverySettings.AppearIn(config.DefaultsJson)
            ? DeliverySettings.None.With(
                config.DefaultsJson,
                "defaults",
                config.LocationOfDefault,
                configSource.CreateBinder
            )
            : DeliverySettings.None;

    private Parsed Current()
    {
        ConfigSnapshot config;
        try
        {
            config = configSource.Latest;
        }
        catch (ConfigException)
        {
            // There has never been a good config, which is most likely what the event at hand tells.
            return new(null, DeliverySettings.None, []);
        }

        return _parsed is { } parsed && parsed.Config == config ? parsed : _parsed = Parse(config);
    }

    private Parsed Parse(ConfigSnapshot config)
    {
        if (config.Problems.Count > 0 || (config.Hooks.Count == 0 && !DeliverySettings.AppearIn(config.DefaultsJson)))
        {
            return new(config, DeliverySettings.None, []);
        }

        return new(
            config,
            DefaultsOf(config),
            [.. config.Hooks.Select((hook, index) => new ConfiguredHook($"hooks[{index}]", hook)).DistinctBy(h => h.Id)]
        );
    }

    private sealed record Parsed(
        ConfigSnapshot? Config,
        DeliverySettings Defaults,
        IReadOnlyList<ConfiguredHook> TopLevelHooks
    );
}
