using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Sites;

/// <summary>Checks a change to the defaults, and stores each key where it takes effect: in config.json if it is there, else with the manager.</summary>
internal sealed class DefaultsEditor(EngineParts engine)
{
    public async Task ApplyAsync(JsonObject settings, CancellationToken cancellationToken)
    {
        var path = engine.Paths.ConfigFile;
        var root = engine.Config.ReadFile();
        var kept = await engine.Sites.GetKeptDefaultsAsync(cancellationToken).ConfigureAwait(false);
        var inFile = ConfigShape.DefaultsOf(root);
        var toFile = Part(settings, p => kept is null || inFile.ContainsKey(p.Key));
        var toManager = Part(settings, p => kept is not null && (p.Value is null || !inFile.ContainsKey(p.Key)));

        // Problems that were already there are let through, or they could not be mended one at a time.
        var before = engine.Validator.OfDefaults(engine.Config.Build(root, kept)).ToList();
        ConfigShape.Apply(root, toFile, path);
        var after = engine.Config.Build(root, kept is null ? null : toManager.ApplyTo(kept));
        if (
            engine
                .Validator.OfDefaults(after)
                .Except(before)
                .Where(problem => !References.IsUnresolved(problem))
                .ToList() is
            { Count: > 0 } problems
        )
        {
            throw new ConfigException(problems);
        }

        if (toManager.Settings.Count > 0)
        {
            var manager = await engine.Sites.ManagerAsync(cancellationToken).ConfigureAwait(false);
            await manager
                .CallAsync(
                    "save the defaults",
                    token => ((IDefaultsKeeper)manager.Instance).SetDefaultsAsync(toManager, token),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        if (toFile.Settings.Count > 0)
        {
            await EditFileAsync(json => ConfigShape.Apply(json, toFile, path), cancellationToken).ConfigureAwait(false);
        }

        if (after.Problems.Count == 0)
        {
            await engine.Config.ReloadAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Rewrites config.json, and warns when that dropped comments.</summary>
    public async Task EditFileAsync(Action<JsonObject> edit, CancellationToken cancellationToken)
    {
        var copy = await JsonFile
            .EditAsync(
                engine.Paths.ConfigFile,
                json =>
                {
                    edit(json);
                    return true;
                },
                cancellationToken
            )
            .ConfigureAwait(false);
        if (copy is not null)
        {
            engine.Events.Warn(
                null,
                $"{engine.Paths.ConfigFile} was rewritten without its comments. The old file is kept as {copy}."
            );
        }
    }

    private static DefaultsChange Part(JsonObject settings, Func<KeyValuePair<string, JsonNode?>, bool> belongs) =>
        new(new JsonObject(settings.Where(belongs).Select(p => KeyValuePair.Create(p.Key, p.Value?.DeepClone()))));
}
