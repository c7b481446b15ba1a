using System.Text.Json.Nodes;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Migration;

/// <summary>
/// Copies, verifies, then switches. Wherever it is cut off, the config names a manager and a store that hold
/// everything.
/// </summary>
internal sealed class Migrator(
    DefaultsEditor defaultsEditor,
    Factory<SiteMove> siteMoves,
    Factory<StoreMove> storeMoves,
    CertwrightOptions engineOptions,
    IConfigSource configSource,
    ConfigPaths paths,
    SiteDirectory siteDirectory,
    StoreProvider stores,
    PluginHost plugins,
    MigrationRequest request
)
{
    private readonly List<string> _notes = [];

    public Task<MigrationResult> RunAsync(CancellationToken cancellationToken)
    {
        engineOptions.ThrowIfStoreIsReadOnly();
        return MigrateAsync(cancellationToken);
    }

    private async Task<MigrationResult> MigrateAsync(CancellationToken cancellationToken)
    {
        var config = await configSource.ReloadAsync(cancellationToken).ConfigureAwait(false);
        var manager = TargetOf(request.Manager, "manager", engineOptions.HasSiteCallback ? null : paths.Manager);
        var store = TargetOf(request.Store, "store", config.Defaults.Store);
        var sites = manager is null ? null : await OpenSiteMoveAsync(manager, cancellationToken).ConfigureAwait(false);
        var contents = store is null ? null : await OpenStoreMoveAsync(store, cancellationToken).ConfigureAwait(false);

        // Sites go first: for a manager without an index, their schedules become records of the store.
        await StageAsync("Copying sites.", sites is null ? null : sites.CopyAsync, cancellationToken)
            .ConfigureAwait(false);
        await StageAsync(
                "Copying accounts and certificates.",
                contents is null ? null : contents.CopyAsync,
                cancellationToken
            )
            .ConfigureAwait(false);
        await StageAsync("Verifying sites.", sites is null ? null : sites.VerifyAsync, cancellationToken)
            .ConfigureAwait(false);
        await StageAsync(
                "Verifying accounts and certificates.",
                contents is null ? null : contents.VerifyAsync,
                cancellationToken
            )
            .ConfigureAwait(false);
        await StageAsync("Switching the store.", contents is null ? null : SwitchStoreAsync, cancellationToken)
            .ConfigureAwait(false);
        await StageAsync(
                "Switching the manager.",
                sites is null ? null : token => SwitchManagerAsync(sites, token),
                cancellationToken
            )
            .ConfigureAwait(false);
        if (sites is not null || contents is not null)
        {
            _notes.Add("Nothing was deleted from the source. Restart any server that uses this config.");
        }

        return new()
        {
            Sites = sites?.Count ?? 0,
            Accounts = contents?.Accounts ?? 0,
            Certificates = contents?.Certificates ?? 0,
            Records = contents?.Records ?? 0,
            Notes = _notes,
        };
    }

    public static CertwrightException Mismatch(string what, string module) =>
        new($"{module} did not give back {what} as the source has it now. Nothing was switched.")
        {
            Remedy =
                "Stop whatever is writing to the source, and migrate again. If nothing is, "
                + "check the plugin with `certwright plugin test`.",
        };

    private async Task<SiteMove> OpenSiteMoveAsync(ModuleSpec spec, CancellationToken cancellationToken)
    {
        // The source leaves such entries out of its list, so they would be dropped without a word.
        if (
            await siteDirectory.GetProblemsAsync(new(), cancellationToken).ConfigureAwait(false) is
            { Count: > 0 } problems
        )
        {
            throw new ConfigException(problems);
        }

        if (!await siteDirectory.HasIndexAsync(cancellationToken).ConfigureAwait(false))
        {
            _notes.Add(
                "The old manager cannot list its sites, so only those with a certificate or a schedule were moved."
            );
        }

        var target = await plugins
            .GetAsync<IManager>(spec, PluginKind.Manager, cancellationToken)
            .ConfigureAwait(false);
        var isOwnFile = (paths with { Manager = spec }).UsesOwnFile;
        return siteMoves.Create(target, isOwnFile, _notes);
    }

    private async Task<StoreMove> OpenStoreMoveAsync(ModuleSpec spec, CancellationToken cancellationToken)
    {
        var source = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        var target = await stores.GetAsync(spec, cancellationToken).ConfigureAwait(false);
        if (source.Plugin.Instance is not IStoreLister)
        {
            _notes.Add($"{source.Plugin.Module} cannot list what it holds, so only what the sites use was moved.");
        }

        if (source.Records.AreShared && !target.Records.AreShared)
        {
            _notes.Add(
                $"{target.Plugin.Module} keeps no records, so API tokens, pacing and orders in progress stayed behind."
            );
        }

        return storeMoves.Create(source, target, _notes);
    }

    private ModuleSpec? TargetOf(JsonObject? json, string role, ModuleSpec? present)
    {
        var target = json is null ? null : ModuleSpec.From(json, new($"the new {role}", "$"));
        if (target is null || (target.Module, target.OptionsJson) != (present?.Module, present?.OptionsJson))
        {
            return target;
        }

        _notes.Add($"{target.Module} is the {role} already.");
        return null;
    }

    private Task StageAsync(string title, Func<CancellationToken, Task>? stage, CancellationToken cancellationToken)
    {
        if (stage is null)
        {
            return Task.CompletedTask;
        }

        request.Progress?.Report(title);
        return stage(cancellationToken);
    }

    private Task SwitchStoreAsync(CancellationToken cancellationToken)
    {
        if (engineOptions.Defaults.Any(p => p.Key.Equals("store", StringComparison.OrdinalIgnoreCase)))
        {
            _notes.Add("The store is set in code. Name the new one in CertwrightOptions.Defaults.");
            return Task.CompletedTask;
        }

        if (engineOptions.Section() is var section && section.Defaults.ContainsKey("store"))
        {
            _notes.Add(
                $"The store is set in the app's configuration. Name the new one in {section.AtDefault("store").Path}."
            );
            return Task.CompletedTask;
        }

        return defaultsEditor.ApplyAsync(new() { ["store"] = request.Store!.DeepClone() }, cancellationToken);
    }

    private async Task SwitchManagerAsync(SiteMove sites, CancellationToken cancellationToken)
    {
        // Only now, since they may name the store.
        await sites.CopyDefaultsAsync(cancellationToken).ConfigureAwait(false);
        if (engineOptions is not { Manager: null, HasSiteCallback: false })
        {
            _notes.Add("The manager is set in code. Name the new one in CertwrightOptions.Manager.");
            return;
        }

        if (engineOptions.Section() is { Manager.Location.Path: var key })
        {
            _notes.Add($"The manager is set in the app's configuration. Name the new one in {key}.");
            return;
        }

        if (await paths.SaveManagerAsync(request.Manager!, cancellationToken).ConfigureAwait(false) is { } copy)
        {
            _notes.Add($"{paths.RcFile} was rewritten without its comments. The old file is kept as {copy}.");
        }

        if (paths.UsesOwnFile && !sites.TargetIsOwnFile)
        {
            _notes.Add(
                $"The \"sites\" of {paths.ConfigFile} are no longer read; the rest of it still is. "
                    + "Change sites with `certwright add`, `update` and `remove`."
            );
        }
    }
}
