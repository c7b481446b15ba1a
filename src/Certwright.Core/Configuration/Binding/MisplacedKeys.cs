using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Configuration;

/// <summary>
/// Finds keys that mean something elsewhere in the config, and nothing where they stand. Users keep notes of their own
/// among the settings, so such a key is only warned of.
/// </summary>
internal static class MisplacedKeys
{
    private const string AtTop = "at the top level of config.json";
    private const string InDefaults = "under \"defaults\" in config.json";
    private const string InSite = "in an entry of \"sites\"";
    private const string InRc = "in .greenlockrc, beside the config folder";
    private const string InListen = "under \"listen\", at the top level of config.json";
    private const string InGateway = "under \"gateway\", at the top level of config.json";

    private static readonly StringComparer AnyCase = StringComparer.OrdinalIgnoreCase;

    // These also work in the defaults and in a site, or are only remarks.
    private static readonly string[] Anywhere = ["hooks", "targets", "$schema", "formatVersion"];
    private static readonly string[] RcKeys = ["manager", "configDir"];
    private static readonly string[] SiteKeys = ["subject", "altnames", "tenant"];
    private static readonly string[] GatewayKeys =
    [
        "trustedProxies",
        "connectTimeout",
        "idleTimeout",
        "maxConnections",
        "maxRequestBytes",
    ];

    /// <param name="root">config.json without its sites.</param>
    /// <param name="location">Where that is.</param>
    public static IEnumerable<ConfigProblem> InFile(JsonObject root, ConfigLocation location)
    {
        var (defaults, inDefaults) = (root["defaults"] as JsonObject, location.At("defaults"));
        return Misplaced(root, location, AtTop, InDefaults)
            .Concat(Misplaced(defaults, inDefaults, InDefaults))
            .Concat(InFallbacks(defaults, inDefaults))
            .Concat(Misplaced(root["listen"] as JsonObject, location.At("listen"), InListen))
            .Concat(Misplaced(root["gateway"] as JsonObject, location.At("gateway"), InGateway));
    }

    // A setting that only the defaults may have is an error, which the site's plan reports.
    public static IEnumerable<ConfigProblem> InSiteSettings(JsonObject settings, ConfigLocation location) =>
        Misplaced(settings, location, InSite, InDefaults).Concat(InFallbacks(settings, location));

    public static IEnumerable<ConfigProblem> InRcFile(JsonObject? rc, ConfigLocation location) =>
        Misplaced(rc, location, InRc);

    private static IEnumerable<ConfigProblem> InFallbacks(JsonObject? settings, ConfigLocation location)
    {
        var fallbacks = settings?["fallbacks"] as JsonArray ?? [];
        return fallbacks.SelectMany(
            (fallback, i) =>
                (fallback as JsonObject ?? [])
                    .Where(pair => Has<EngineSettings>(pair.Key) && !Has<CaSettings>(pair.Key))
                    .Select(pair => Problem(location.At("fallbacks").At(i).At(pair.Key), "beside \"fallbacks\""))
        );
    }

    private static IEnumerable<ConfigProblem> Misplaced(JsonObject? json, ConfigLocation location, params string[] here)
    {
        foreach (var (key, value) in json ?? [])
        {
            if (value is not null && HomeOf(key) is { } home && !here.Contains(home))
            {
                yield return Problem(location.At(key), home);
            }
        }
    }

    private static string? HomeOf(string key) =>
        key switch
        {
            _ when Anywhere.Contains(key, AnyCase) => null,
            _ when Has<EngineSettings>(key) => InDefaults,
            _ when ConfigShape.Sections.Contains(key) => AtTop,
            _ when RcKeys.Contains(key, AnyCase) => InRc,
            _ when SiteKeys.Contains(key, AnyCase) => InSite,
            _ when Has<ListenSettings>(key) => InListen,
            _ when GatewayKeys.Contains(key, AnyCase) => InGateway,
            _ when SettingsRules.Types.Contains(key, AnyCase) => "under \"challenges\"",
            _ when Has<TenantSettings>(key) => "under \"tenants\" in the defaults, in a tenant's id or \"*\"",
            _ => null,
        };

    private static bool Has<T>(string key) => OptionShape.Of(typeof(T)).Find(key) is not null;

    private static ConfigProblem Problem(ConfigLocation location, string home) =>
        new(location, $"This has no effect here. It belongs {home}.");
}
