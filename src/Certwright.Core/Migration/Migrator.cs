using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Sites;

namespace Certwright.Migration;

/// <summary>Copies, verifies, then switches. Wherever it is cut off, the config names a manager and a store that hold everything.</summary>
internal sealed class Migrator(EngineParts engine, MigrationRequest request)
{
    private readonly List<string> _notes = [];

    public async Task<MigrationResult> RunAsync(CancellationToken cancellationToken)
    {
        var config = await engine.Config.ReloadAsync(cancellationToken).ConfigureAwait(false);
        var manager = TargetOf(
            request.Manager,
            "manager",
            engine.Options.FindSite is null ? engine.Paths.Manager : null
        );
        var store = TargetOf(request.Store, "store", config.Defaults.Store);
        var sites = manager is null
            ? null
            : await SiteMove.OpenAsync(engine, manager, _notes, cancellationToken).ConfigureAwait(false);
        var contents = store is null
            ? null
            : await StoreMove.OpenAsync(engine, store, _notes, cancellationToken).ConfigureAwait(false);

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
                "Stop whatever is writing to the source, and migrate again. If nothing is, check the plugin with `certwright plugin test`.",
        };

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
        if (engine.Options.Defaults.Any(p => p.Key.Equals("store", StringComparison.OrdinalIgnoreCase)))
        {
            _notes.Add("The store is set in code. Name the new one in CertwrightOptions.Defaults.");
            return Task.CompletedTask;
        }

        return new DefaultsEditor(engine).ApplyAsync(
            new() { ["store"] = request.Store!.DeepClone() },
            cancellationToken
        );
    }

    private async Task SwitchManagerAsync(SiteMove sites, CancellationToken cancellationToken)
    {
        // Only now, since they may name the store.
        await sites.CopyDefaultsAsync(cancellationToken).ConfigureAwait(false);
        if (engine.Options is not { Manager: null, FindSite: null })
        {
            _notes.Add("The manager is set in code. Name the new one in CertwrightOptions.Manager.");
            return;
        }

        if (await engine.Paths.SaveManagerAsync(request.Manager!, cancellationToken).ConfigureAwait(false) is { } copy)
        {
            _notes.Add($"{engine.Paths.RcFile} was rewritten without its comments. The old file is kept as {copy}.");
        }

        if (engine.Paths.UsesOwnFile && !sites.TargetIsOwnFile)
        {
            _notes.Add(
                $"The \"sites\" of {engine.Paths.ConfigFile} are no longer read; the rest of it still is. Change sites with `certwright add`, `update` and `remove`."
            );
        }
    }
}
