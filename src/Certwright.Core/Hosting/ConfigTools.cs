using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Diagnostics;
using Certwright.Events;
using Certwright.Plugins;
using Certwright.Sites;

namespace Certwright.Hosting;

/// <summary>Checks and edits config.json, for the commands that set an engine up.</summary>
internal interface IConfigTools
{
    /// <summary>config.json without its sites.</summary>
    JsonObject ReadFile();

    Task EditFileAsync(Action<JsonObject> edit, CancellationToken cancellationToken);

    /// <summary>Whether the host's code sets this default, and so wins over the config.</summary>
    bool IsSetInCode(string setting);

    IEnumerable<ConfigProblem> ProblemsOfDefaults(ConfigSnapshot config);

    /// <summary>The problems of what the site itself sets. It also warns of settings in the wrong place.</summary>
    IEnumerable<ConfigProblem> ProblemsOfSite(SitePlan plan);

    void WarnOfMisplaced(ConfigSnapshot config);

    ConfigAudit Audit(ConfigSnapshot config);

    /// <summary>What would be wrong with this config.json and manager. Nothing is written or started.</summary>
    List<ConfigProblem> ProblemsOfDraft(JsonObject root, ModuleSpec manager);

    /// <summary>The unreadable sites that the manager knows of without reading every one.</summary>
    Task<IReadOnlyList<ConfigProblem>> KnownSiteProblemsAsync(CancellationToken cancellationToken);
}

internal sealed class ConfigTools(
    CertwrightOptions options,
    ConfigSource configSource,
    DefaultsEditor editor,
    ConfigValidator validator,
    ConfigCheck check,
    PluginHost plugins,
    MisplacedKeyWarnings places,
    SiteDirectory siteDirectory
) : IConfigTools
{
    public JsonObject ReadFile() => configSource.ReadFile();

    public Task EditFileAsync(Action<JsonObject> edit, CancellationToken cancellationToken) =>
        editor.EditFileAsync(edit, cancellationToken);

    public bool IsSetInCode(string setting) =>
        options.Defaults.Any(pair => pair.Key.Equals(setting, StringComparison.OrdinalIgnoreCase));

    public IEnumerable<ConfigProblem> ProblemsOfDefaults(ConfigSnapshot config) => validator.OfDefaults(config);

    public IEnumerable<ConfigProblem> ProblemsOfSite(SitePlan plan)
    {
        places.Check(plan.Site);
        return validator.OfSite(plan);
    }

    public void WarnOfMisplaced(ConfigSnapshot config) => places.Check(config);

    public ConfigAudit Audit(ConfigSnapshot config) => check.Audit(config);

    public List<ConfigProblem> ProblemsOfDraft(JsonObject root, ModuleSpec manager)
    {
        var problems = validator.OfDefaults(configSource.Build(root, kept: null)).ToList();
        try
        {
            plugins.Bind(manager, PluginKind.Manager);
        }
        catch (ConfigException e)
        {
            problems.AddRange(e.Problems);
        }

        return problems;
    }

    public Task<IReadOnlyList<ConfigProblem>> KnownSiteProblemsAsync(CancellationToken cancellationToken) =>
        siteDirectory.GetProblemsAsync(new() { Quick = true }, cancellationToken);
}
