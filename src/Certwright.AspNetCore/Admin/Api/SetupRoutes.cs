using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.AspNetCore.Admin;

/// <summary>The routes that are about no one site.</summary>
internal sealed class SetupRoutes(CertwrightEngine engine)
{
    public static async Task<Reply> CallerAsync(Call call)
    {
        var defaults = (await call.ConfigAsync().ConfigureAwait(false)).Defaults;
        var rules = defaults.RulesOf(call.Caller.Tenant);
        var setups = defaults
            .ChallengeSetups.Keys.Where(name => call.Caller.IsOperator || rules.ChallengeSetups.Contains(name))
            .Order(StringComparer.Ordinal);
        return Reply.Json(
            new CallerReply(
                call.Caller.IsOperator ? "operator" : "tenant",
                call.Caller.Tenant,
                [.. setups],
                rules.MaxSites
            )
        );
    }

    public static Task<Reply> PluginsAsync(Call call) =>
        Task.FromResult(
            Reply.Json(
                new PluginList([
                    .. call
                        .Engine.Plugins.Catalog.Modules.OrderBy(p => p.Kind)
                        .ThenBy(p => p.Module, StringComparer.Ordinal)
                        .Select(p => new PluginReply(p.Module, PluginDescriptor.NameOf(p.Kind))),
                ])
            )
        );

    public async Task<Reply> DefaultsAsync(Call call)
    {
        var config = await engine.Parts.Config.GetAsync(call.Aborted).ConfigureAwait(false);
        return Reply.Json(
            new DefaultsReply(
                AllowedSettings.Shown(config.DefaultsJson, call.Caller),
                ModuleOf(config.Defaults.Store),
                ModulesOf(config.Defaults.Challenges),
                config.Defaults.ChallengeSetups.ToDictionary(setup => setup.Key, setup => ModulesOf(setup.Value))
            )
        );
    }

    public async Task<Reply> UpdateDefaultsAsync(Call call)
    {
        var settings = AllowedSettings.ForOperator(
            (await call.ReadAsync<DefaultsPatch>().ConfigureAwait(false)).Settings,
            defaults: true
        );
        if (
            settings
                .Select(setting => setting.Key)
                .Intersect(
                    engine.Parts.Options.Defaults.Select(setting => setting.Key),
                    StringComparer.OrdinalIgnoreCase
                )
                .FirstOrDefault() is
            { } pinned
        )
        {
            throw Refusal.Forbidden($"{pinned}: The host sets this in its code, which wins over the config.");
        }

        await engine.Sites.SetDefaultsAsync(settings, call.Aborted).ConfigureAwait(false);
        return await DefaultsAsync(call).ConfigureAwait(false);
    }

    private static ModuleReply ModuleOf(ModuleSpec spec) =>
        new(
            PluginCatalog.IsPath(spec.Module) || References.AppearIn(spec.Module) ? AllowedSettings.Hidden : spec.Module
        );

    private static Dictionary<string, ModuleReply> ModulesOf(IReadOnlyDictionary<string, ModuleSpec>? challenges) =>
        challenges?.ToDictionary(p => p.Key, p => ModuleOf(p.Value)) ?? [];
}
