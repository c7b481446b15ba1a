using System.Text.Encodings.Web;
using System.Text.Json;
using Certwright.Configuration;
using Certwright.Gateway.Mdns;
using Certwright.Gateway.Settings;
using Certwright.Gateway.Tunnels;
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
        var sections = new JsonObject
        {
            ["$schema"] = Described("Where editors find this schema.", types.Of(typeof(string))),
            ["formatVersion"] = Described(
                "The version of this file's format. The default is 1.",
                types.Of(typeof(int))
            ),
            ["defaults"] = Described(
                "The engine's settings, and those that every site starts from.",
                types.Of(typeof(EngineSettings))
            ),
            ["sites"] = Described("The wanted certificates: a list, or an object keyed by subject.", Sites(types)),
            ["listen"] = Described(
                "Where serve listens, and where renew answers challenges.",
                types.Of(typeof(ListenSettings))
            ),
            ["hooks"] = Described("Programs and webhooks that run on events.", types.Of(typeof(List<HookSettings>))),
            ["routes"] = Described(
                "What serve does with requests and connections.",
                new() { ["type"] = ListOf(["array", "null"]), ["items"] = types.Of(typeof(RouteSettings)) }
            ),
            ["gateway"] = Described("What holds for all routes.", types.Of(typeof(GatewaySettings))),
            ["origins"] = new JsonObject
            {
                ["description"] =
                    "The apps that a site can pick with origin: by name, a URL or {proxy, keepHost, http2}.",
            },
            ["tunnelServer"] = Described(
                "Lets devices open tunnels to this server.",
                types.Of(typeof(TunnelServerSettings))
            ),
            ["tunnels"] = Described(
                "The public servers that pass visitors to this one.",
                types.Of(typeof(List<TunnelSettings>))
            ),
            ["mdns"] = Described("Multicast DNS for the sites under .local.", types.Of(typeof(MdnsSettings))),
        };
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

    private static JsonObject Site(TypeSchemas types) => types.Define("site", () => new()
            {
                ["properties"] = new JsonObject
                {
                    ["subject"] = Described(
                        "The certificate's first name, which identifies the site.",
                        new() { ["type"] = "string" }
                    ),
                    ["altnames"] = Described(
                        "All of its names. The default is the subject alone.",
                        types.Of(typeof(List<string>))
                    ),
                    ["tenant"] = Described(
                        "Whose site this is. A name belongs to one tenant.",
                        types.Of(typeof(string))
                    ),
                    ["deletedAt"] = Described(
                        "When the site was removed. With this set, it is gone.",
                        types.Of(typeof(string))
                    ),
                },
                ["allOf"] = new JsonArray(types.Of(typeof(SiteSettings))),
            });
}
