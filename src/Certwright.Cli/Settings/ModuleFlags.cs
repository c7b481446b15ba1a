using System.Text.RegularExpressions;
using Certwright.Configuration;

namespace Certwright.Cli.Settings;

/// <summary>
/// Greenlock's way to name a plugin: <c>--store MODULE</c>, then <c>--store-base-path X</c> for any option, or
/// <c>--store-json JSON</c>.
/// </summary>
internal sealed partial class ModuleFlags(string name, string what, bool hidden = false)
{
    private readonly Option<string> _module = new(name)
    {
        HelpName = "MODULE",
        Hidden = hidden,
        Description = $"{what}. Give its options as {name}-OPTION VALUE, or {name}-json JSON.",
    };

    private readonly Option<JsonObject> _json = Hide(Flags.Json($"{name}-json", ""));
    private readonly List<Option<string>> _open = [];

    public IEnumerable<Option> FixedFlags => [_module, _json];

    private string Prefix => name + "-";

    /// <summary>Gives each unknown flag to the module with the longest prefix of it.</summary>
    public static void Declare(Command command, IReadOnlyList<string> args, IEnumerable<ModuleFlags> modules)
    {
        foreach (
            var flag in args.Select(arg => arg.Split('=')[0])
                .Where(arg => FlagName().IsMatch(arg) && command.Options.All(known => known.Name != arg))
        )
        {
            if (
                modules
                    .Where(each => flag.StartsWith(each.Prefix, StringComparison.Ordinal))
                    .MaxBy(each => each.Prefix.Length) is
                { } owner
            )
            {
                owner._open.Add(new(flag) { Hidden = true, Arity = ArgumentArity.ZeroOrOne });
                command.Add(owner._open[^1]);
            }
        }
    }

    public bool IsGiven(Session session) => FixedFlags.Concat(_open).Any(session.Has);

    /// <summary>The module that the flags name, if they do.</summary>
    public string? Named(Session session)
    {
        var (direct, inJson) = (
            session.Get(_module) is ['{', ..] ? null : session.Get(_module),
            Options(session).Member("module")?.ToString()
        );
        return direct is null || inJson is null || direct == inJson
            ? direct ?? inJson
            : throw new UsageException($"{name} and {_json.Name} name different modules. Keep one.");
    }

    /// <summary>
    /// A named module starts with no options; options alone change those of <paramref name="current"/>. Null, for an
    /// empty name, removes it.
    /// </summary>
    public JsonObject? Read(Session session, PluginKind? kind, JsonNode? current)
    {
        var named = Named(session);
        if (named is "")
        {
            return null;
        }

        var spec =
            named is null && current is JsonObject existing ? existing
            : (named ?? current?.ToString()) is { } only ? new JsonObject { ["module"] = only }
            : kind is null ? []
            : throw new UsageException($"An option was given for {name}, but no module. Add {name} MODULE.");
        var options = Options(session);
        var shape = kind is null
            ? null
            : OptionValues.ShapeOf(session.Engine.Plugins, spec.Member("module")?.ToString() ?? "", kind.Value);
        foreach (var flag in _open.Where(session.Has))
        {
            var key = string.Concat(
                flag.Name[Prefix.Length..]
                    .Split('-')
                    .Select((word, i) => i == 0 ? word : char.ToUpperInvariant(word[0]) + word[1..])
            );
            var option = shape is null ? null : shape.Find(key) ?? throw Unknown(flag, spec, shape);
            options[option?.Name ?? key] = Value(flag, option, session.Get(flag));
        }

        return new DefaultsChange(options).ApplyTo(spec);
    }

    private static JsonNode? Value(Option flag, OptionInfo? option, string? text) =>
        text switch
        {
            null => option is not null && OptionValues.TypeOf(option) == typeof(bool)
                ? true
                : throw new UsageException($"{flag.Name} needs a value."),
            "" => null,
            _ => option is null ? text : AsUsage(flag, () => OptionValues.From(option, text)),
        };

    private static T AsUsage<T>(Option flag, Func<T> parse)
    {
        try
        {
            return parse();
        }
        catch (FormatException e)
        {
            throw new UsageException($"{flag.Name}: {e.Message}");
        }
    }

    private static Option<T> Hide<T>(Option<T> flag)
    {
        flag.Hidden = true;
        return flag;
    }

    // --store '{"module": ...}' is how migrate spells it, so it works everywhere.
    private JsonObject Options(Session session) =>
        new DefaultsChange(session.Get(_json) ?? []) is var given && session.Get(_module) is ['{', ..] text
            ? given.ApplyTo(AsUsage(_module, () => Flags.ParseObject(text)))
            : (JsonObject)given.Settings.DeepClone();

    private UsageException Unknown(Option flag, JsonObject spec, OptionShape shape)
    {
        var known = shape
            .Options.Select(option =>
                Prefix + System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(option.Name)
            )
            .ToList();
        return new($"{flag.Name} is not an option of {spec.Member("module")}.")
        {
            Remedy =
                Spelling.Nearest(flag.Name, known) is { } meant ? $"Did you mean {meant}?"
                : known.Count == 0 ? "It has none."
                : $"It takes {string.Join(", ", known)}.",
        };
    }

    [GeneratedRegex(@"^-(-[A-Za-z0-9_]+)+\z")]
    private static partial Regex FlagName();
}
