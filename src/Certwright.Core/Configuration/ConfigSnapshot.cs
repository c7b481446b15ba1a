using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Configuration;

/// <summary>The config as it was at one moment. It never changes; a reload makes another.</summary>
internal sealed class ConfigSnapshot
{
    private static readonly string[] SiteKeys = ["subject", "altnames", "tenant", "deletedAt"];

    private readonly References _references;
    private readonly HostSection _section;
    private readonly JsonObject _code;

    /// <summary>Each source wins over those before it, one setting at a time.</summary>
    /// <param name="root">config.json, without its sites.</param>
    /// <param name="file">Its path.</param>
    /// <param name="kept">The manager's defaults, which come before the file's.</param>
    /// <param name="host">Has the host's configuration, which comes after the file, and then its code.</param>
    /// <param name="references">Resolves what the settings refer to.</param>
    public ConfigSnapshot(JsonObject root, string file, JsonObject? kept, CertwrightOptions host, References references)
    {
        _references = references;
        _section = host.Section();
        _code = host.Defaults;
        Root = _section.LayOver(root);
        Location = new(file, "$");
        var binder = new Binder(references);
        var inFile = ConfigShape.DefaultsOf(root);
        var nested = root["defaults"] as JsonObject ?? [];
        if (root["defaults"] is not (null or JsonObject))
        {
            binder.Report(Location.At("defaults"), "This must be an object, in { and }.");
        }

        binder.Populate(Defaults, Without(kept ?? [], inFile), new("the manager's defaults", "$"));
        binder.Populate(Defaults, Without(root, nested), Location, ConfigShape.Sections);
        binder.Populate(Defaults, nested, Location.At("defaults"));
        _section.PopulateDefaults(Defaults, binder);
        binder.Populate(Defaults, _code, CertwrightOptions.DefaultsLocation);
        Listen = ListenSettings.Read(
            [(root["listen"], Location.At("listen")), (_section["listen"], _section.At("listen"))],
            host,
            binder
        );
        Hooks = binder.Read<IReadOnlyList<HookSettings>>(Root["hooks"], LocationOf("hooks")) ?? [];
        SettingsRules.CheckDefaults(Defaults, LocationOfDefault, binder);
        Problems = binder.Problems;

        DefaultsJson = new[] { kept, inFile, _section.Defaults, _code }.Aggregate(
            JsonFile.NewObject(),
            JsonMerge.Apply
        );
        var siteDefaults = string.Concat(
            DefaultsJson
                .Where(p =>
                    OptionShape.Of(typeof(SiteSettings)).Find(p.Key) is not null
                    || p.Key.Equals("challengeSetups", StringComparison.OrdinalIgnoreCase)
                )
                .OrderBy(p => p.Key, StringComparer.Ordinal)
                .Select(p => p.Key + p.Value?.ToJsonString())
        );
        DefaultsHash = SitePlan.Hash(siteDefaults);
    }

    /// <summary>
    /// config.json without its sites, under the host's configuration, for the sections that others bind. Do not change
    /// it.
    /// </summary>
    public JsonObject Root { get; }

    public ConfigLocation Location { get; }

    public EngineSettings Defaults { get; } = new();

    /// <summary>The merged defaults with references unresolved. Do not change it.</summary>
    public JsonObject DefaultsJson { get; }

    public string DefaultsHash { get; }

    public ListenSettings Listen { get; }

    public IReadOnlyList<HookSettings> Hooks { get; }

    /// <summary>What is wrong outside the sites. Nothing is ordered under a snapshot that has any.</summary>
    public IReadOnlyList<ConfigProblem> Problems { get; }

    /// <summary>
    /// The site's settings over the defaults. A wrong setting is left at its default and reported, so that the site can
    /// still be served.
    /// </summary>
    public SitePlan PlanFor(Site site)
    {
        var binder = new Binder(_references);
        var location = site.Origin ?? new($"site {site.Subject}", "$");
        SiteSettings settings = Defaults;
        if (site.Settings.Count > 0)
        {
            settings = Defaults.Clone();

            // Cleared so that Inherit can tell what the site sets itself.
            settings.ExternalAccountBinding = null;
            settings.AccountUrl = null;
            settings.AccountName = null;
            settings.RateLimits = null;
            settings.Challenges = null;
            settings.ChallengeSetup = null;

            var own = SettingsRules.WithoutDefaultsOnly(site.Settings, location, binder);
            binder.Populate(settings, own, location, SiteKeys);
            Inherit(settings);
        }

        SettingsRules.CheckSite(site, settings, Defaults, location, binder);
        return new(site, settings, this, location, binder.Problems);
    }

    /// <summary>Where a top-level section of <see cref="Root"/> is set.</summary>
    public ConfigLocation LocationOf(string section) =>
        _section[section] is null ? Location.At(section) : _section.At(section);

    private static JsonObject Without(JsonObject json, JsonObject overriding) =>
        new(
            json.Where(p => !overriding.ContainsKey(p.Key) && !ConfigShape.Sections.Contains(p.Key))
                .Select(p => KeyValuePair.Create(p.Key, p.Value?.DeepClone()))
        );

    /// <summary>Where the default that is in force is set.</summary>
    public ConfigLocation LocationOfDefault(string key) =>
        _code.ContainsKey(key) ? CertwrightOptions.DefaultsLocation.At(key)
        : _section.Defaults.ContainsKey(key) ? _section.AtDefault(key)
        : Location.At("defaults").At(key);

    // An account's credentials belong to one CA, and a site's own challenges replace the defaults' in either spelling.
    private void Inherit(SiteSettings settings)
    {
        if (settings.Directory == Defaults.Directory)
        {
            settings.RateLimits ??= Defaults.RateLimits;
            settings.ExternalAccountBinding ??= Defaults.ExternalAccountBinding;
            settings.AccountName ??= settings.SubscriberEmail == Defaults.SubscriberEmail ? Defaults.AccountName : null;
            var account = settings.AccountName ?? settings.SubscriberEmail;
            var defaultAccount = Defaults.AccountName ?? Defaults.SubscriberEmail;
            settings.AccountUrl ??= account == defaultAccount ? Defaults.AccountUrl : null;
        }

        if (settings is { Challenges: null, ChallengeSetup: null })
        {
            settings.Challenges = Defaults.Challenges;
            settings.ChallengeSetup = Defaults.ChallengeSetup;
        }
    }
}
