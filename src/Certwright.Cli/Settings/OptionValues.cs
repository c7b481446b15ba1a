using System.Globalization;
using Certwright.Configuration;
using Certwright.Hosting;

namespace Certwright.Cli.Settings;

/// <summary>Between options, as their classes declare them, and their JSON.</summary>
internal static class OptionValues
{
    public static Type TypeOf(OptionInfo option) =>
        Nullable.GetUnderlyingType(option.Property.PropertyType) ?? option.Property.PropertyType;

    /// <summary>The member with this key, in any letter case, as the config is read.</summary>
    public static JsonNode? Member(this JsonNode? node, string key) =>
        (node as JsonObject)?.FirstOrDefault(p => p.Key.Equals(key, StringComparison.OrdinalIgnoreCase)).Value;

    /// <summary>
    /// A flag's text as the JSON that the option wants. The option's type decides, so that a token such as 007 stays
    /// text.
    /// </summary>
    public static JsonNode? From(OptionInfo option, string text) =>
        TypeOf(option) switch
        {
            var type when type == typeof(bool) && bool.TryParse(text, out var flag) => flag,
            var type
                when (type == typeof(int) || type == typeof(long))
                    && long.TryParse(text, CultureInfo.InvariantCulture, out var number) => number,
            var type when Scalars.ParserOf(type) is null && text is ['[' or '{', ..] => Flags
                .ParseObject($"{{\"value\":{text}}}")["value"]
                ?.DeepClone(),
            _ => text,
        };

    /// <summary>The options that a module takes; null when it cannot be loaded.</summary>
    public static OptionShape? ShapeOf(IPluginTools plugins, string module, PluginKind kind)
    {
        try
        {
            return OptionShape.Of(plugins.Resolve(module, kind, new("", "")).Options ?? typeof(object));
        }
        catch (CertwrightException)
        {
            return null;
        }
    }
}
