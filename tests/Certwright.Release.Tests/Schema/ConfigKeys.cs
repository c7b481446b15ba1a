using Certwright.Configuration;
using Certwright.Gateway.Mdns;
using Certwright.Gateway.Settings;
using Certwright.Gateway.Tunnels;

namespace Certwright.Release.Tests.Schema;

/// <summary>A key of config.json. Its type is <see cref="JsonNode"/> where the engine reads the value by hand.</summary>
internal sealed record ConfigKey(string Name, Type Type, string Description);

/// <summary>The keys that are no property of a settings class, for the schema and the manual alike.</summary>
internal static class ConfigKeys
{
    public static readonly ConfigKey[] TopLevel =
    [
        new("$schema", typeof(string), "Where editors find the schema of this file."),
        new("formatVersion", typeof(int), "The version of this file's format. The default is 1."),
        new("defaults", typeof(EngineSettings), "The engine's settings, and those that every site starts from."),
        new("sites", typeof(JsonArray), "The wanted certificates: a list, or an object keyed by subject."),
        new("listen", typeof(ListenSettings), "Where a server listens, and where `renew` answers challenges."),
        new("hooks", typeof(List<HookSettings>), "Programs, webhooks and alerts that run on the events of every site."),
        new("routes", typeof(List<RouteSettings>), "What `serve` does with requests and connections."),
        new("gateway", typeof(GatewaySettings), "Limits and timeouts for all routes."),
        new(
            SiteExtras.Origins,
            typeof(JsonObject),
            "The apps that a site can pick with `origin`, by name. Each is a URL, or {proxy, keepHost, http2}."
        ),
        new("tunnelServer", typeof(TunnelServerSettings), "Lets devices open tunnels to this server."),
        new("tunnels", typeof(List<TunnelSettings>), "The public servers that pass visitors to this one."),
        new("mdns", typeof(MdnsSettings), "Multicast DNS for the sites under .local."),
    ];

    public static readonly ConfigKey[] OfSite =
    [
        new("subject", typeof(string), "The certificate's first name, which identifies the site."),
        new("altnames", typeof(List<string>), "All of the site's names. The default is the subject alone."),
        new("tenant", typeof(string), "The id of the customer whose site this is. A name belongs to one tenant."),
        new("deletedAt", typeof(string), "When Greenlock removed the site. A site with this key counts as gone."),
    ];

    /// <summary>A config may use these keys for its own purposes, so the schema takes any value.</summary>
    public static readonly ConfigKey[] Extras =
    [
        new(
            SiteExtras.Issue,
            typeof(string),
            "When to order. `auto` (the default) renews any certificate as usual. `fallback` keeps an uploaded one "
                + "until its last 14 days, or the last sixth of a short lifetime. `never` orders nothing."
        ),
        new(
            SiteExtras.Metadata,
            typeof(JsonObject),
            "On a site: your own data, of up to 4 KB, which events repeat. A tenant can set it, so do not trust it."
        ),
        new(SiteExtras.Origin, typeof(string), "The entry of `origins` to which `serve` proxies the site's requests."),
    ];

    public static readonly ConfigKey Targets = new(
        DeliverySettings.TargetsKey,
        typeof(List<TargetSettings>),
        "Where the certificate is delivered. Each entry has a `module` and that module's options."
    );

    public static readonly ConfigKey SiteHooks = new(
        DeliverySettings.HooksKey,
        typeof(List<HookSettings>),
        "Hooks that run besides those at the top level."
    );
}
