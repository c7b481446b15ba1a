using System.Text.RegularExpressions;
using Certwright.Configuration;
using Certwright.Hosting;

namespace Certwright.Cli.Settings;

/// <summary>
/// Copies settings for printing. A secret is masked, and so is whatever cannot be told from one; a reference is shown
/// as it is written.
/// </summary>
internal sealed partial class Redactor(IPluginTools plugins)
{
    private const string Mask = "[secret]";
    private readonly Dictionary<(string, PluginKind), OptionShape?> _shapes = [];

    public JsonObject Settings(JsonObject settings) => Map(settings, (key, value) => key.ToLowerInvariant() switch
            {
                DeliverySettings.TargetsKey => Each(value, Target),
                DeliverySettings.HooksKey => Each(value, Hook),
                _ when OptionShape.Of(typeof(EngineSettings)).Find(key) is { } setting => Option(setting, value),
                _ => Unknown(key, value),
            });

    private static JsonNode? Each(JsonNode? value, Func<JsonNode?, JsonNode?> each) =>
        value is JsonArray items ? items.ToJson(each) : each(value);

    // A webhook's URL and a command's variables often hold a token.
    private static JsonNode? Hook(JsonNode? hook) =>
        hook is not JsonObject json
            ? Unknown("", hook)
            : Map(json, (key, value) => (key.ToLowerInvariant(), value) switch
                {
                    ("url", _) => Masked(value),
                    ("env", JsonObject variables) => Map(variables, (_, text) => Masked(text)),
                    _ => Unknown(key, value),
                });

    private static JsonObject Map(JsonObject json, Func<string, JsonNode?, JsonNode?> each) =>
        new(json.Select(p => KeyValuePair.Create(p.Key, each(p.Key, p.Value))));

    private static JsonNode? Masked(JsonNode? value) =>
        value is null || (value is JsonValue && Reference().IsMatch(value.ToString())) ? value?.DeepClone() : Mask;

    // Users keep notes of their own beside the settings, and those are worth seeing.
    private static JsonNode? Unknown(string key, JsonNode? value) =>
        value switch
        {
            _ when SecretName().IsMatch(key) => Masked(value),
            JsonObject json => Map(json, Unknown),
            JsonArray items => items.ToJson(item => Unknown(key, item)),
            _ => value?.DeepClone(),
        };

    private JsonNode? Target(JsonNode? target) =>
        target.Member("module") is null ? Unknown("", target) : Module(target!.AsObject(), PluginKind.Target);

    private JsonNode? Option(OptionInfo? option, JsonNode? value) =>
        option is null or { Secret: true } ? Masked(value) : Value(OptionValues.TypeOf(option), option.Name, value);

    private JsonNode? Value(Type type, string key, JsonNode? value) =>
        value switch
        {
            JsonValue
                when type == typeof(ModuleSpec) || type == typeof(Deferred) || Scalars.ParserOf(type) is not null =>
                value.DeepClone(),
            JsonObject json when type == typeof(ModuleSpec) => Module(
                json,
                PluginDescriptor.KindFor(key.ToLowerInvariant()) ?? PluginKind.Store
            ),
            JsonObject json when OptionShape.ValueTypeOf(type) is { } each => Map(json, (name, item) =>
                Value(each, name, item)
            ),
            JsonArray items when OptionShape.ItemTypeOf(type) is { } each => items.ToJson(item =>
                Value(each, key, item)
            ),
            _ when OptionShape.ItemTypeOf(type) is { } each => Value(each, key, value),
            JsonObject json when OptionShape.IsObject(type) => Map(json, (name, item) =>
                Option(OptionShape.Of(type).Find(name), item)
            ),
            _ => Masked(value),
        };

    private JsonObject Module(JsonObject spec, PluginKind kind)
    {
        var module = spec.Member("module")?.ToString().Trim() ?? "";
        if (!_shapes.TryGetValue((module, kind), out var shape))
        {
            _shapes[(module, kind)] = shape = OptionValues.ShapeOf(plugins, module, kind);
        }

        var engineKeys = kind == PluginKind.Target ? OptionShape.Of(typeof(TargetSettings)) : null;
        return Map(spec, (key, value) =>
            key.Equals("module", StringComparison.OrdinalIgnoreCase)
                ? Value(typeof(string), key, value)
                : Option(shape?.Find(key) ?? engineKeys?.Find(key), value)
        );
    }

    [GeneratedRegex(@"^\$\{(env|file):[^}]+\}\z", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Reference();

    [GeneratedRegex(
        "secret|token|pass|key|credential|auth|connection",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex SecretName();
}
