using System.Data.Common;
using System.Text.Json.Nodes;
using Certwright.Configuration;

namespace Certwright.Delivery;

/// <summary>
/// Names a manager by its module and by where its sites are, so that two deployments with one module are told apart.
/// It reads only the settings that name a place, which hold no secret and are the same on every node of a cluster.
/// </summary>
internal static class ManagerIdentity
{
    private static readonly string[] PlaceOptions = ["path", "configFile", "database", "schema", "table"];

    private static readonly string[] PlaceKeywords =
    [
        "Host",
        "Server",
        "Data Source",
        "Port",
        "Database",
        "DB",
        "Initial Catalog",
        "Search Path",
        "SearchPath",
    ];

    public static string Of(ConfigPaths paths, References references)
    {
        var module = paths.Manager.Module;
        var options = JsonNode.Parse(paths.Manager.OptionsJson)!.AsObject();
        var place = PlaceOptions.Select(Read).Concat(PlaceIn(Read("connectionString"))).OfType<string>().ToList();
        if (module.EndsWith("sqlite", StringComparison.OrdinalIgnoreCase))
        {
            // The file is on this machine, and in the config folder unless its path says otherwise.
            place.Add(Environment.MachineName);
            place.Add(Path.IsPathRooted(Read("path")) ? "" : paths.Directory);
        }

        return place.Count == 0 ? module : $"{module} {SitePlan.Hash(string.Join('\n', place))}";

        string? Read(string name)
        {
            var option = options.FirstOrDefault(each => each.Key.Equals(name, StringComparison.OrdinalIgnoreCase));
            return option.Value is { } value ? Resolve(value.ToString(), references) : null;
        }
    }

    private static string? Resolve(string text, References references)
    {
        try
        {
            return references.Resolve(text);
        }
        catch (FormatException)
        {
            // The manager cannot start either, and reports it.
            return null;
        }
    }

    private static List<string?> PlaceIn(string? connectionString)
    {
        try
        {
            var parts = new DbConnectionStringBuilder { ConnectionString = connectionString };
            return [.. PlaceKeywords.Where(parts.ContainsKey).Select(keyword => parts[keyword].ToString())];
        }
        catch (ArgumentException)
        {
            // In another syntax, its place cannot be told from its password.
            return [];
        }
    }
}
