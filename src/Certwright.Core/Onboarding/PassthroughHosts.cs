using System.Text.Json.Nodes;
using Certwright.Configuration;

namespace Certwright.Onboarding;

/// <summary>
/// The hosts of the config's pass-through routes. They have no site, and belong to the operator all the same.
/// </summary>
internal static class PassthroughHosts
{
    /// <summary>The patterns * and www.* name nobody's host, and are left out.</summary>
    public static bool Overlap(ConfigSnapshot config, Binder binder, DomainName name) =>
        (config.Root["routes"] as JsonArray ?? [])
            .OfType<JsonObject>()
            .Where(route => SiteExtras.Find(route, "passthrough") is not null)
            .SelectMany(route => HostsOf(SiteExtras.Find(route, "host"), config, binder))
            .Any(host => host.Covers(name) || name.Covers(host));

    private static IEnumerable<DomainName> HostsOf(JsonNode? node, ConfigSnapshot config, Binder binder) =>
        (binder.Read<List<string>>(node, config.Location) ?? [])
            .Select(text => DomainName.TryParse(text, out var host, out _) ? host : null)
            .OfType<DomainName>();
}
