using System.Text.Json.Nodes;

namespace Certwright.Configuration;

/// <summary>One entry of <c>targets</c>.</summary>
/// <param name="Name">What people see.</param>
/// <param name="Spec">The module and its own options.</param>
/// <param name="Settings">The engine's keys.</param>
/// <param name="Problems">What is wrong with those keys.</param>
internal sealed record ConfiguredTarget(
    string Name,
    ModuleSpec Spec,
    TargetSettings Settings,
    IReadOnlyList<ConfigProblem> Problems
)
{
    /// <summary>Other options make another target, to which everything is due.</summary>
    public string Id { get; } = SitePlan.Hash($"{Spec.Module.ToLowerInvariant()} {Spec.OptionsJson}");
}

/// <summary>One entry of <c>hooks</c>.</summary>
/// <param name="Name">Its place in the config, such as <c>defaults.hooks[0]</c>.</param>
/// <param name="Settings">What it does.</param>
internal sealed record ConfiguredHook(string Name, HookSettings Settings)
{
    /// <summary>Equal hooks are one, wherever they stand: they share a queue, and a batch.</summary>
    public string Id { get; } = SitePlan.Hash(Settings.Identity);

    public bool IsOfSite => IsPlaceOfSite(Name);

    public static bool IsPlaceOfSite(string place) =>
        place.StartsWith(DeliverySettings.OfSite, StringComparison.Ordinal);
}

/// <summary>
/// The targets and hooks of the defaults or of a site. They are read apart from the other settings, because a config
/// may have keys of its own by these names, and because nothing in them may cause an order or hold one up.
/// </summary>
internal sealed record DeliverySettings(IReadOnlyList<ConfiguredTarget> Targets, IReadOnlyList<ConfiguredHook> Hooks)
{
    public const string TargetsKey = "targets";
    public const string HooksKey = "hooks";
    public const string OfSite = "site";
    public const int MostEntries = 64;

    private const string BundledPrefix = "certwright-target-";

    public static DeliverySettings None { get; } = new([], []);

    /// <summary>What was left out because it is no target or hook.</summary>
    public IReadOnlyList<ConfigProblem> Warnings { get; private init; } = [];

    /// <summary>Whether any of those stood among the hooks.</summary>
    public bool HasUnreadHooks { get; private init; }

    public static bool AppearIn(JsonObject settings) =>
        settings.Count > 0 && (Find(settings, TargetsKey) ?? Find(settings, HooksKey)) is not null;

    /// <summary>These settings, with each list that <paramref name="settings"/> has in place of the one here.</summary>
    /// <param name="settings">The defaults, or a site's settings.</param>
    /// <param name="owner">Starts the hooks' names: <c>defaults</c> or <c>site</c>.</param>
    /// <param name="placeOf">Where a key of them stands.</param>
    /// <param name="newBinder">Gives a binder with no problems yet.</param>
    public DeliverySettings With(
        JsonObject settings,
        string owner,
        Func<string, ConfigLocation> placeOf,
        Func<Binder> newBinder
    )
    {
        var warnings = new List<ConfigProblem>();
        var targets = ReadList(TargetsKey, Targets, (node, _, at) => ReadTarget(node, at, newBinder(), warnings));
        var ofTargets = warnings.Count;
        var hooks = ReadList(HooksKey, Hooks, (node, index, at) =>
            ReadHook(node, $"{owner}.{HooksKey}[{index}]", at, newBinder(), warnings)
        );
        return new(Numbered(targets), hooks) { Warnings = warnings, HasUnreadHooks = warnings.Count > ofTargets };

        IReadOnlyList<T> ReadList<T>(
            string key,
            IReadOnlyList<T> inherited,
            Func<JsonNode, int, ConfigLocation, T?> read
        )
            where T : class
        {
            if (Find(settings, key) is not { } node)
            {
                return inherited;
            }

            List<JsonNode> items = node is JsonArray list ? [.. list.OfType<JsonNode>()] : [node];
            if (items.Count > MostEntries)
            {
                warnings.Add(new(placeOf(key), $"Only the first {MostEntries} entries are used. Remove the rest."));
            }

            var entries = items
                .Take(MostEntries)
                .Select((item, index) => read(item, index, node is JsonArray ? placeOf(key).At(index) : placeOf(key)))
                .OfType<T>()
                .ToList();
            return entries.Count == 0 && items.Count > 0 ? inherited : entries;
        }
    }

    private static JsonNode? Find(JsonObject json, string key) =>
        json.FirstOrDefault(pair => pair.Key.Equals(key, StringComparison.OrdinalIgnoreCase)).Value;

    private static ConfiguredTarget? ReadTarget(
        JsonNode node,
        ConfigLocation location,
        Binder binder,
        List<ConfigProblem> warnings
    )
    {
        var entry =
            node is JsonValue && node.ToString().StartsWith(BundledPrefix, StringComparison.Ordinal)
                ? new JsonObject { ["module"] = node.ToString() }
                : node as JsonObject;
        if (entry is null || Find(entry, "module") is not JsonValue)
        {
            const string Example = $$"""{"module": "{{BundledPrefix}}files", ...}""";
            warnings.Add(new(location, $"This is no target, and nothing is delivered to it. A target is {Example}."));
            return null;
        }

        var (settings, own, options) = (new TargetSettings(), new JsonObject(), new JsonObject());
        foreach (var (key, value) in entry)
        {
            (OptionShape.Of(typeof(TargetSettings)).Find(key) is null ? options : own)[key] = value?.DeepClone();
        }

        binder.Populate(settings, own, location);
        var spec = ModuleSpec.From(options, location);
        var name = string.IsNullOrWhiteSpace(settings.Label) ? spec.Module : settings.Label;
        return new(name, spec, settings, binder.Problems);
    }

    private static ConfiguredHook? ReadHook(
        JsonNode node,
        string name,
        ConfigLocation location,
        Binder binder,
        List<ConfigProblem> warnings
    )
    {
        var settings = binder.Read<HookSettings>(node, location);
        warnings.AddRange(binder.Problems.Select(p => p with { Message = $"{p.Message} This hook is not run." }));
        return settings is not null && binder.Problems.Count == 0 ? new(name, settings) : null;
    }

    /// <summary>Drops a target that is given twice, and tells apart those that have one name.</summary>
    private static List<ConfiguredTarget> Numbered(IReadOnlyList<ConfiguredTarget> targets)
    {
        var (numbered, counts) = (new List<ConfiguredTarget>(), new Dictionary<string, int>());
        foreach (var target in targets.DistinctBy(target => target.Id))
        {
            var count = counts[target.Name] = counts.GetValueOrDefault(target.Name) + 1;
            numbered.Add(count == 1 ? target : target with { Name = $"{target.Name}#{count}" });
        }

        return numbered;
    }
}
