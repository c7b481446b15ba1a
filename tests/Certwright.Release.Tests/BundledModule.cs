using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Release.Tests;

/// <summary>One plugin class, loaded from its assembly as in production. The first of its names is the usual one.</summary>
internal sealed record BundledModule(Project Project, PluginDescriptor Plugin, IReadOnlyList<string> Names)
{
    public static IReadOnlyList<BundledModule> All { get; } = Load();

    public string Name => Plugin.Module;

    public IReadOnlyList<OptionInfo> Options => OptionShape.Of(Plugin.Options ?? typeof(object)).Options;

    public static IEnumerable<BundledModule> Of(params PluginKind[] kinds) =>
        All.Where(module => kinds.Contains(module.Plugin.Kind));

    private static List<BundledModule> Load()
    {
        var loader = new AssemblyLoader();
        return
        [
            .. Project
                .All.Where(project => project.Folder.StartsWith("plugins/", StringComparison.Ordinal))
                .SelectMany(project =>
                    PluginsOf(project)
                        .Select(loader.Load)
                        .GroupBy(plugin => (plugin.Type, plugin.Kind))
                        .Select(same => new BundledModule(
                            project,
                            same.First(),
                            [.. same.Select(plugin => plugin.Module)]
                        ))
                )
                .OrderBy(module => module.Plugin.Kind)
                .ThenBy(module => module.Name, StringComparer.Ordinal),
        ];
    }

    private static IReadOnlyList<PluginEntry> PluginsOf(Project project) =>
        PluginScanner.InAssembly(Repo.AssemblyOf(project.Folder), "path") is { Count: > 0 } entries
            ? entries
            : throw new InvalidOperationException(
                $"{project.Name} is not built, or declares no plugin. Build with CertwrightBundle unset."
            );
}
