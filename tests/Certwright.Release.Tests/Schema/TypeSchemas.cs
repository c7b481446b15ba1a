using System.ComponentModel.DataAnnotations;
using Certwright.Configuration;
using static Certwright.Release.Tests.Schema.ValueSchemas;

namespace Certwright.Release.Tests.Schema;

/// <summary>
/// Describes options classes as the binder reads them. Each class is defined once, and leaves unknown keys valid.
/// </summary>
internal sealed class TypeSchemas
{
    private readonly SortedDictionary<string, JsonNode> _definitions = new(StringComparer.Ordinal);

    public JsonObject Definitions => new(_definitions);

    public JsonObject Of(Type type, IEnumerable<ValidationAttribute> rules = null) =>
        (Nullable.GetUnderlyingType(type) ?? type) switch
        {
            var value when value == typeof(Deferred) || Scalars.ParserOf(value) is not null => ValueSchemas.Of(
                value,
                rules ?? []
            ),
            _ when type == typeof(ModuleSpec) => Module(PluginKind.Store),
            _ when OptionShape.ValueTypeOf(type) == typeof(ModuleSpec) => Define("challenges", Challenges),
            _ when OptionShape.ValueTypeOf(type) is { } value => new()
            {
                ["type"] = ListOf(["object", "null"]),
                ["additionalProperties"] = Of(value),
            },
            _ when OptionShape.ItemTypeOf(type) is { } item => new()
            {
                ["if"] = new JsonObject { ["type"] = "array" },
                ["then"] = new JsonObject { ["items"] = Of(item) },
                ["else"] = Of(item),
            },
            _ when OptionShape.IsObject(type) => Define(type.FullName["Certwright.".Length..], () => Class(type)),
            _ => [],
        };

    public JsonObject Define(string name, Func<JsonObject> describe)
    {
        if (!_definitions.ContainsKey(name))
        {
            _definitions[name] = describe();
        }

        return new() { ["$ref"] = $"#/definitions/{name}" };
    }

    // Draft 7 ignores what stands beside $ref.
    public static JsonObject Described(string description, JsonObject schema)
    {
        schema = schema.ContainsKey("$ref") ? new() { ["allOf"] = new JsonArray(schema) } : schema;
        schema.Insert(0, "description", description);
        return schema;
    }

    /// <summary>The keys that fill a required option: its own, and Greenlock's other names for it.</summary>
    private static IEnumerable<string> KeysOf(OptionInfo required, Type type) =>
        OptionShape
            .Of(type)
            .Options.Where(option =>
            {
                if (option == required || option.Property.PropertyType != typeof(string))
                {
                    return option == required;
                }

                var probe = Activator.CreateInstance(type, nonPublic: true);
                option.Property.SetValue(probe, "probe");
                return required.Property.GetValue(probe) is "probe";
            })
            .Select(option => option.Name);

    private static JsonObject Requiring(string key) => new() { ["required"] = ListOf([key]) };

    private JsonObject Class(Type type)
    {
        // Each site repeats the settings of a CA, and the defaults those of a site.
        var parent = type.IsSubclassOf(typeof(CaSettings)) ? type.BaseType : null;
        var options = OptionShape
            .Of(type)
            .Options.Where(option => parent is null || option.Property.DeclaringType == type)
            .ToList();
        JsonNode[] rules =
        [
            .. parent is null ? [] : new[] { Of(parent) },
            .. options
                .Where(option => option.Required)
                .Select(option => KeysOf(option, type).Select(Requiring).ToArray())
                .Select(ways => ways is [var only] ? only : new JsonObject { ["anyOf"] = new JsonArray(ways) }),
        ];
        var schema = new JsonObject
        {
            ["type"] = ListOf(["object", "null"]),
            ["properties"] = new JsonObject(
                options.Select(option =>
                    KeyValuePair.Create<string, JsonNode>(
                        option.Name,
                        Described(option.Description ?? "", Of(option.Property.PropertyType, option.Rules))
                    )
                )
            ),
        };
        if (type == typeof(SiteSettings))
        {
            var (targets, hooks) = (ConfigKeys.Targets, ConfigKeys.SiteHooks);
            schema["properties"][targets.Name] = Described(targets.Description, Targets());
            schema["properties"][hooks.Name] = Described(hooks.Description, Of(hooks.Type));
            foreach (var extra in ConfigKeys.Extras)
            {
                schema["properties"][extra.Name] = Described(extra.Description, []);
            }
        }

        if (rules.Length > 0)
        {
            schema["allOf"] = new JsonArray(rules);
        }

        return schema;
    }

    // Only an object with a module is a target. Any other value may be the user's own.
    private JsonObject Targets()
    {
        JsonObject Target() =>
            new()
            {
                ["if"] = Requiring("module"),
                ["then"] = new JsonObject
                {
                    ["allOf"] = new JsonArray(Module(PluginKind.Target), Of(typeof(TargetSettings))),
                },
            };
        return new() { ["items"] = Target() };
    }

    private JsonObject Challenges() =>
        new()
        {
            ["type"] = ListOf(["object", "null"]),
            ["propertyNames"] = new JsonObject { ["pattern"] = $"^({AnyCase(SettingsRules.Types)})$" },
            ["properties"] = new JsonObject(
                SettingsRules.Types.Select(type =>
                    KeyValuePair.Create<string, JsonNode>(
                        type,
                        PluginDescriptor.KindFor(type) is { } kind ? Module(kind) : new JsonObject()
                    )
                )
            ),
        };

    // Any module may be named; only a bundled one's options are known.
    private JsonObject Module(PluginKind kind) => Define(PluginDescriptor.NameOf(kind), () =>
        {
            var schema = new JsonObject
            {
                ["type"] = ListOf(["object", "string", "null"]),
                ["required"] = ListOf(["module"]),
                ["properties"] = new JsonObject
                {
                    ["module"] = Described(
                        "A module's name, or the path of its assembly.",
                        new()
                        {
                            ["type"] = "string",
                            ["examples"] = ListOf(BundledModule.Of(kind).Select(module => module.Name)),
                        }
                    ),
                },
            };
            if (
                BundledModule.Of(kind).Where(module => module.Options.Count > 0).Select(OptionsOf).ToArray()
                is [_, ..] known
            )
            {
                schema["allOf"] = new JsonArray(known);
            }

            return schema;
        });

    private JsonNode OptionsOf(BundledModule module) =>
        new JsonObject
        {
            ["if"] = new JsonObject
            {
                ["type"] = "object",
                ["required"] = ListOf(["module"]),
                ["properties"] = new JsonObject { ["module"] = new JsonObject { ["enum"] = ListOf(module.Names) } },
            },
            ["then"] = Of(module.Plugin.Options),
        };
}
