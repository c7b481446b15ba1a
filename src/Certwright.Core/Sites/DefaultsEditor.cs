using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Plugins;
using Certwright.Shared;
using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>
/// Checks a change to the defaults, and stores each key where it takes effect: in config.json if it is there, else
/// with the manager.
/// </summary>
internal sealed class DefaultsEditor(
    ConfigSource configSource,
    ManagerProvider managers,
    ConfigValidator validator,
    EventBus events
)
{
    private string ConfigFile => configSource.Paths.ConfigFile;

    /// <summary>A copy of the defaults as they are saved, with references unresolved.</summary>
    public async Task<JsonObject> GetAsync(CancellationToken cancellationToken)
    {
        var config = await configSource.ReadAsync(cancellationToken).ConfigureAwait(false);
        return (JsonObject)config.DefaultsJson.DeepClone();
    }

    public async Task ApplyAsync(JsonObject settings, CancellationToken cancellationToken)
    {
        var root = configSource.ReadFile();
        var kept = await managers.GetKeptDefaultsAsync(cancellationToken).ConfigureAwait(false);
        var inFile = ConfigShape.DefaultsOf(root);
        var toFile = Part(settings, p => kept is null || inFile.ContainsKey(p.Key));
        var toManager = Part(settings, p => kept is not null && (p.Value is null || !inFile.ContainsKey(p.Key)));

        var knownProblems = validator.OfDefaults(configSource.Build(root, kept)).ToList();
        ConfigShape.Apply(root, toFile, ConfigFile);
        var after = configSource.Build(root, kept is null ? null : toManager.ApplyTo(kept));
        ThrowIfNewProblems(after, knownProblems);

        if (toManager.Settings.Count > 0)
        {
            var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
            var keeper = (IDefaultsKeeper)manager.Instance;
            await manager
                .CallAsync("save the defaults", token => keeper.SetDefaultsAsync(toManager, token), cancellationToken)
                .ConfigureAwait(false);
        }

        if (toFile.Settings.Count > 0)
        {
            await EditFileAsync(json => ConfigShape.Apply(json, toFile, ConfigFile), cancellationToken)
                .ConfigureAwait(false);
        }

        if (after.Problems.Count == 0)
        {
            await configSource.ReloadAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Rewrites config.json, and warns when that dropped comments.</summary>
    public async Task EditFileAsync(Action<JsonObject> edit, CancellationToken cancellationToken)
    {
        if (await JsonFile.EditAsync(ConfigFile, EditAndSave, cancellationToken).ConfigureAwait(false) is { } copy)
        {
            events.Warn(null, $"{ConfigFile} was rewritten without its comments. The old file is kept as {copy}.");
        }

        bool EditAndSave(JsonObject json)
        {
            edit(json);
            return true;
        }
    }

    private static DefaultsChange Part(JsonObject settings, Func<KeyValuePair<string, JsonNode?>, bool> belongs) =>
        new(new JsonObject(settings.Where(belongs).Select(p => KeyValuePair.Create(p.Key, p.Value?.DeepClone()))));

    // Problems that were already there are let through, or they could not be fixed one at a time.
    private void ThrowIfNewProblems(ConfigSnapshot after, List<ConfigProblem> known)
    {
        var problems = validator.OfDefaults(after).Except(known).ToList();
        problems.RemoveAll(References.IsUnresolved);
        if (problems.Count > 0)
        {
            throw new ConfigException(problems);
        }
    }
}
