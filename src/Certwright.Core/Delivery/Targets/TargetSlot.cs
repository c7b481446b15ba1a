using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Delivery;

/// <summary>A configured target, with what its plugin's class says about it.</summary>
/// <param name="Config">The config's entry.</param>
/// <param name="IsLocal">Whether it is on this machine, and so costs little to inspect.</param>
/// <param name="Node">This node, if each node delivers; else null.</param>
internal sealed record TargetSlot(ConfiguredTarget Config, bool IsLocal, string? Node)
{
    public string Name => Config.Name;

    /// <summary>Ends the names of its records and leases.</summary>
    public string Scope => Node ?? "cluster";

    public string KeyOf(DomainName subject) => $"{subject} {Config.Id} {Scope}";
}

/// <summary>Finds and starts the plugins of targets.</summary>
internal sealed class TargetProvider(PluginHost plugins, ThisNode node)
{
    public TargetSlot SlotOf(ConfiguredTarget target)
    {
        var isLocal = IsLocal(target.Spec);
        var scope = target.Settings.Scope ?? (isLocal ? TargetScope.Node : TargetScope.Cluster);
        return new(target, isLocal, scope == TargetScope.Node ? node.Name : null);
    }

    /// <exception cref="CertwrightException">The entry is wrong, or its plugin does not start.</exception>
    public ValueTask<PluginHandle<ITarget>> OpenAsync(ConfiguredTarget target, CancellationToken cancellationToken) =>
        target.Problems.Count > 0
            ? throw new ConfigException(target.Problems)
            : plugins.GetAsync<ITarget>(target.Spec, PluginKind.Target, cancellationToken);

    /// <summary>Where a site's certificate goes, the main place first. None if the target does not say.</summary>
    public IReadOnlyList<string> Locate(PluginHandle<ITarget> plugin, TargetSite site) =>
        plugin.Instance is ITargetLocator locator
            ? plugins.Guard.Run(plugin.Module, "locate the certificate", () => locator.LocateAll(site))
            : [];

    /// <summary>Targets with the same text here are committed together.</summary>
    public string BatchOf(ConfiguredTarget target, PluginHandle<ITarget> plugin) =>
        plugin.Instance is ITargetCommitter committer
            ? SitePlan.Hash(
                plugin.Module + plugins.Guard.Run(plugin.Module, "name its commit", () => committer.CommitKey)
            )
            : target.Id;

    private bool IsLocal(ModuleSpec spec)
    {
        try
        {
            var plugin = plugins.Catalog.Resolve(spec.Module, PluginKind.Target, spec.Location);
            return plugin.Type.IsAssignableTo(typeof(ILocalTarget));
        }
        catch (CertwrightException)
        {
            // Opening it reports the cause.
            return false;
        }
    }
}
