using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Configuration;

/// <summary>The section of the host's configuration as it was at one moment, in the shape of config.json.</summary>
internal sealed class HostSection
{
    private static readonly string[] StartKeys = ["manager", "configDirectory", "readOnly", "packageAgent", "serving"];

    private readonly JsonObject _root;

    /// <param name="root">Its keys are found in any letter case.</param>
    /// <param name="location">Its key in the host's configuration.</param>
    /// <param name="problems">What could not be turned into JSON.</param>
    public HostSection(JsonObject root, ConfigLocation location, IReadOnlyList<ConfigProblem> problems)
    {
        _root = root;
        Location = location;
        Problems = problems;
        Defaults = ConfigShape.DefaultsOf(root);
        Array.ForEach(StartKeys, key => Defaults.Remove(key));
    }

    public static HostSection Empty => new(JsonFile.NewObject(), LocationOf(""), []);

    public ConfigLocation Location { get; }

    public IReadOnlyList<ConfigProblem> Problems { get; }

    /// <summary>
    /// Those under <c>Defaults</c>, and those beside it, as config.json allows too. Do not change it.
    /// </summary>
    public JsonObject Defaults { get; }

    public ModuleSpec? Manager => this["manager"] is null ? null : ReadNow<ModuleSpec>("manager");

    public JsonNode? this[string key] => _root[key];

    public static ConfigLocation LocationOf(string key) => new(ConfigLocation.HostConfiguration, key);

    /// <summary>The place of a key, spelled as the host spelled it.</summary>
    public ConfigLocation At(string key) => Location.At(Spelled(_root, key));

    public ConfigLocation AtDefault(string key) =>
        this["defaults"] is JsonObject nested && nested.ContainsKey(key)
            ? At("defaults").At(Spelled(nested, key))
            : At(key);

    /// <summary>config.json, with this section's <c>hooks</c> and the like in place of its own.</summary>
    public JsonObject LayOver(JsonObject file)
    {
        var keys = ConfigShape.Sections.Except(["defaults", "sites", "listen"]).Where(key => this[key] is not null);
        return _root.Count == 0
            ? file
            : JsonMerge.Apply(file, new(keys.Select(key => KeyValuePair.Create(key, this[key]?.DeepClone()))));
    }

    /// <summary>Sets the defaults that the section names, and reports what does not belong among them.</summary>
    public void PopulateDefaults(EngineSettings defaults, Binder binder)
    {
        binder.Problems.AddRange(Problems);
        var nested = this["defaults"] as JsonObject ?? JsonFile.NewObject();
        if (this["defaults"] is not (null or JsonObject))
        {
            binder.Report(At("defaults"), "This must be a section with keys in it.");
        }

        foreach (var key in Misplaced(nested))
        {
            binder.Report(At("defaults").At(key), $"This is not a default. Move it to {Location.At(key).Path}.");
        }

        binder.Populate(defaults, _root, Location, [.. ConfigShape.Sections, .. StartKeys]);
        binder.Populate(defaults, nested, At("defaults"), Misplaced(nested));
    }

    /// <summary>Fills in what is read only at the start, where the host's code has left it unset.</summary>
    /// <exception cref="ConfigException">One of those settings is wrong.</exception>
    public void ApplyTo(CertwrightOptions options)
    {
        options.ConfigDirectory ??= ReadNow<string>("configDirectory");
        options.PackageAgent ??= ReadNow<string>("packageAgent");
        if (ReadNow<bool>("readOnly"))
        {
            options.ReadOnly = true;
        }
    }

    /// <summary>Binds a part of the section that is read only at the start.</summary>
    /// <exception cref="ConfigException">It is wrong.</exception>
    public T? ReadNow<T>(string key)
    {
        var binder = new Binder(
            new References(new PluginContext { ConfigDirectory = Path.GetFullPath("greenlock.d") })
        );
        binder.Problems.AddRange(Problems);
        var value = binder.Read<T>(this[key], At(key));
        binder.ThrowIfProblems();
        return value;
    }

    /// <summary>
    /// The keys among some defaults that mean something only at the top level. Hooks may be in either place.
    /// </summary>
    public static List<string> Misplaced(JsonObject defaults) =>
        [
            .. defaults
                .Select(pair => pair.Key)
                .Intersect(ConfigShape.Sections.Concat(StartKeys).Except(["hooks"]), StringComparer.OrdinalIgnoreCase),
        ];

    private static string Spelled(JsonObject json, string key) =>
        json.IndexOf(key) is >= 0 and var index ? json.GetAt(index).Key : key;
}
