using Certwright.Configuration;
using Certwright.Hosting;
using Certwright.Tenants;

namespace Certwright.AspNetCore.Admin;

/// <summary>The routes that are about no one site.</summary>
internal sealed class SetupRoutes(
    SiteRegistry sites,
    IConfigSource configSource,
    IConfigTools configTools,
    IPluginTools plugins
)
{
    public async Task<Reply> CallerAsync(Call call)
    {
        var config = await configSource.GetAsync(call.Aborted).ConfigureAwait(false);
        var defaults = config.Defaults;
        var rules = defaults.RulesOf(call.Caller.Tenant);
        var setups = defaults
            .ChallengeSetups.Keys.Where(name => call.Caller.IsOperator || rules.ChallengeSetups.Contains(name))
            .Order(StringComparer.Ordinal);
        var origins = SiteExtras
            .OriginsOf(config)
            .Where(name => call.Caller.IsOperator || rules.Origins.Contains(name));
        return Reply.Json(
            new CallerReply(
                call.Caller.IsOperator ? "operator" : "tenant",
                call.Caller.Tenant,
                [.. setups],
                rules.MaxSites,
                [.. origins]
            )
        );
    }

    public Task<Reply> PluginsAsync(Call call)
    {
        var modules = plugins.Modules.OrderBy(p => p.Kind).ThenBy(p => p.Module, StringComparer.Ordinal);
        var replies = modules.Select(p => new PluginReply(p.Module, PluginDescriptor.NameOf(p.Kind)));
        return Task.FromResult(Reply.Json(new PluginList([.. replies])));
    }

    public async Task<Reply> DefaultsAsync(Call call)
    {
        var config = await configSource.GetAsync(call.Aborted).ConfigureAwait(false);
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
        if (settings.Select(setting => setting.Key).FirstOrDefault(configTools.IsSetInCode) is { } pinned)
        {
            throw Refusal.Forbidden($"{pinned}: The host sets this in its code, which wins over the config.");
        }

        await sites.SetDefaultsAsync(settings, call.Aborted).ConfigureAwait(false);
        return await DefaultsAsync(call).ConfigureAwait(false);
    }

    private static ModuleReply ModuleOf(ModuleSpec spec) =>
        new(ModuleSpec.IsPath(spec.Module) || References.AppearIn(spec.Module) ? AllowedSettings.Hidden : spec.Module);

    private static Dictionary<string, ModuleReply> ModulesOf(IReadOnlyDictionary<string, ModuleSpec>? challenges) =>
        challenges?.ToDictionary(p => p.Key, p => ModuleOf(p.Value)) ?? [];
}
