using System.Text.Json.Nodes;

namespace Certwright.Configuration;

/// <summary>
/// A plugin as the config names it: <c>{module, ...options}</c>, with references unresolved. It never changes, so
/// threads share it.
/// </summary>
internal sealed class ModuleSpec
{
    private ModuleSpec(string module, JsonObject options, ConfigLocation location)
    {
        Module = module;
        Location = location;
        OptionsJson = new JsonObject(
            options
                .Where(p => !IsModule(p.Key))
                .OrderBy(p => p.Key, StringComparer.Ordinal)
                .Select(p => KeyValuePair.Create(p.Key, p.Value?.DeepClone()))
        ).ToJsonString();
    }

    /// <summary>Empty when the config gives none, which only dns-persist-01 may do.</summary>
    public string Module { get; }

    /// <summary>The options with sorted keys, so that equal options are equal text.</summary>
    public string OptionsJson { get; }

    public ConfigLocation Location { get; }

    public static ModuleSpec Named(string module) => new(module, [], new("built-in defaults", "$"));

    /// <exception cref="FormatException">The node is neither a module's name nor an object.</exception>
    public static ModuleSpec From(JsonNode node, ConfigLocation location) =>
        node switch
        {
            JsonObject json => new(
                json.FirstOrDefault(p => IsModule(p.Key)).Value?.ToString().Trim() ?? "",
                json,
                location
            ),
            JsonValue value when value.TryGetValue<string>(out var module) => new(module.Trim(), [], location),
            _ => throw new FormatException("This must be an object such as {\"module\": \"NAME\"}."),
        };

    public static bool IsPath(string module) =>
        module.Contains(".dll", StringComparison.OrdinalIgnoreCase)
        || module is ['.' or '~', ..]
        || Path.IsPathRooted(module)
        || (module is not ['@', ..] && module.AsSpan().ContainsAny('/', '\\'));

    public override string ToString() => Module;

    private static bool IsModule(string key) => key.Equals("module", StringComparison.OrdinalIgnoreCase);
}
