using System.Text.Encodings.Web;
using System.Text.Json;
using Certwright.Configuration;
using Certwright.Gateway.Settings;
using Certwright.Shared;
using static Certwright.Release.Tests.Schema.TypeSchemas;
using static Certwright.Release.Tests.Schema.ValueSchemas;

namespace Certwright.Release.Tests.Schema;

/// <summary>Generates the schema of config.json, in draft 7, which editors know best.</summary>
internal static class ConfigSchema
{
    public const string Path = "src/Certwright.Cli/Settings/config.schema.json";

    private static readonly JsonSerializerOptions Readable = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Generate()
    {
        var types = new TypeSchemas();
        var sections = Properties(ConfigKeys.TopLevel, key => Section(key, types));
        Assert.Equal(ConfigShape.Sections.Order(), sections.Select(section => section.Key).Order());

        var schema = new JsonObject
        {
            ["$schema"] = "http://json-schema.org/draft-07/schema#",
            ["title"] = "Certwright's config.json",
            ["$comment"] = "Generated from the options classes. `certwright init` replaces this file.",
            ["type"] = "object",
            ["properties"] = sections,

            // Greenlock's older form has the defaults at the top level.
            ["allOf"] = new JsonArray(types.Of(typeof(EngineSettings))),
            ["definitions"] = types.Definitions,
        };
        return Format(schema, "") + "\n";
    }

    // A line per option keeps the file short, and a change to it easy to read.
    private static string Format(JsonNode node, string indent)
    {
        var inner = indent + "  ";
        return node switch
        {
            JsonObject members when IsLong(members) => Block(
                '{',
                members.Select(member => $"\"{member.Key}\": {Format(member.Value, inner)}"),
                '}'
            ),
            JsonArray items when items.Any(item => item is JsonObject) && IsLong(items) => Block(
                '[',
                items.Select(item => Format(item, inner)),
                ']'
            ),
            _ => node.ToJsonString(Readable),
        };

        static bool IsLong(JsonNode part) => part.ToJsonString(Readable).Length > 320;

        string Block(char open, IEnumerable<string> lines, char close) =>
            $"{open}\n{inner}{string.Join($",\n{inner}", lines)}\n{indent}{close}";
    }

    private static JsonObject Sites(TypeSchemas types) =>
        new()
        {
            ["type"] = ListOf(["array", "object", "null"]),
            ["items"] = new JsonObject { ["required"] = ListOf(["subject"]), ["allOf"] = new JsonArray(Site(types)) },
            ["additionalProperties"] = Site(types),
        };

    private static JsonObject Section(ConfigKey key, TypeSchemas types) =>
        key.Name switch
        {
            "sites" => Sites(types),
            "routes" => new() { ["type"] = ListOf(["array", "null"]), ["items"] = types.Of(typeof(RouteSettings)) },
            _ => types.Of(key.Type),
        };

    private static JsonObject Site(TypeSchemas types)
    {
        JsonObject Value(ConfigKey key) => key.Name == "subject" ? new() { ["type"] = "string" } : types.Of(key.Type);
        JsonObject Describe() =>
            new()
            {
                ["properties"] = Properties(ConfigKeys.OfSite, Value),
                ["allOf"] = new JsonArray(types.Of(typeof(SiteSettings))),
            };
        return types.Define("site", Describe);
    }

    private static JsonObject Properties(ConfigKey[] keys, Func<ConfigKey, JsonObject> schemaOf) =>
        new(
            keys.Select(key =>
                KeyValuePair.Create<string, JsonNode>(key.Name, Described(key.Description, schemaOf(key)))
            )
        );
}
