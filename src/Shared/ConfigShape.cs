using System.Collections.Frozen;
using System.Text.Json.Nodes;

namespace Certwright.Shared;

/// <summary>Which parts of config.json are defaults. Greenlock's older form has them at the top level.</summary>
internal static class ConfigShape
{
    public const string FileName = "config.json";

    /// <summary>The top-level keys that are not defaults.</summary>
    public static readonly FrozenSet<string> Sections = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        "$schema",
        "formatVersion",
        "defaults",
        "sites",
        "listen",
        "routes",
        "gateway",
        "origins",
        "tunnelServer",
        "tunnels",
        "mdns",
        "hooks"
    );

    /// <summary>A copy of the defaults: those at the top level, then those under <c>defaults</c>, which win.</summary>
    public static JsonObject DefaultsOf(JsonObject root)
    {
        var defaults = JsonFile.NewObject();
        var topLevel = root.Where(p => !Sections.Contains(p.Key));
        foreach (var (key, value) in topLevel.Concat(root["defaults"] as JsonObject ?? []))
        {
            defaults[key] = value?.DeepClone();
        }

        return defaults;
    }

    /// <summary>Writes each changed key under <c>defaults</c>, and drops its older twin at the top level.</summary>
    public static void Apply(JsonObject root, DefaultsChange change, string path)
    {
        if (root["defaults"] is not (null or JsonObject))
        {
            throw new ConfigException(
                new ConfigProblem(new(path, "$.defaults"), "This must be an object, in { and }.")
            );
        }

        root["defaults"] = change.ApplyTo(root["defaults"] as JsonObject);
        foreach (var (key, _) in change.Settings.Where(p => !Sections.Contains(p.Key)))
        {
            root.Remove(key);
        }
    }
}
