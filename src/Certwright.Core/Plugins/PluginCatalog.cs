using System.Collections.Concurrent;
using Certwright.Configuration;

namespace Certwright.Plugins;

/// <summary>
/// Turns a module's name into its class: registered in code, referenced by the app, installed, bundled, or at a path.
/// </summary>
internal sealed class PluginCatalog(CertwrightOptions options, PluginContext paths)
{
    private readonly AssemblyLoader _loader = new();
    private readonly ConcurrentDictionary<(string, PluginKind), PluginDescriptor> _resolved = new();
    private readonly Lazy<List<PluginEntry>> _referenced = new(() =>
        options.UseReferencedPlugins ? [.. PluginScanner.InReferences()] : []
    );
    private readonly Lazy<List<PluginEntry>> _bundled = new(() =>
        [.. PluginScanner.InFolders(options.BundledPluginsDirectory, "bundled")]
    );

    public string InstallDirectory => Path.Combine(paths.ConfigDirectory, "plugins");

    /// <summary>
    /// Every plugin that an assembly declares, in the order of resolution. The installed ones are read anew each time.
    /// </summary>
    public IEnumerable<PluginEntry> Entries =>
        _referenced.Value.Concat(PluginScanner.InFolders(InstallDirectory, "installed")).Concat(_bundled.Value);

    /// <summary>The name and kind of every module that can be named, loading none.</summary>
    public IEnumerable<(string Module, PluginKind Kind)> Modules =>
        options
            .RegisteredPlugins.Concat(options.BuiltInPlugins)
            .Select(p => (p.Module, p.Kind))
            .Concat(Entries.Select(e => (e.Module, e.Kind)))
            .Distinct();

    /// <exception cref="ConfigException">No such module of this kind.</exception>
    /// <exception cref="CertwrightException">It exists, but cannot be loaded.</exception>
    public PluginDescriptor Resolve(string module, PluginKind kind, ConfigLocation location) =>
        _resolved.GetOrAdd((module, kind), _ =>
            options.RegisteredPlugins.FindLast(p => p.Kind == kind && Same(p.Module, module))
            ?? (Find(module, kind, location) is { } entry ? _loader.Load(entry) : null)
            ?? options.BuiltInPlugins.Find(p => p.Kind == kind && Same(p.Module, module))
            ?? throw new ConfigException(new ConfigProblem(location, Unknown(module, kind)))
        );

    /// <summary>The plugins in an assembly or its folder; <c>PATH#MODULE</c> picks one.</summary>
    public IReadOnlyList<PluginEntry> AtPath(string module)
    {
        var parts = module.Split('#', 2);
        var path = Path.TrimEndingDirectorySeparator(paths.ResolvePath(parts[0]));
        var entries = Directory.Exists(path)
            ? PluginScanner.InFolder(path, "path")
            : PluginScanner.InAssembly(path, "path");
        return [.. entries.Where(entry => parts.Length == 1 || Same(entry.Module, parts[1]))];
    }

    private static bool Same(string a, string b) => a.Equals(b, StringComparison.OrdinalIgnoreCase);

    private PluginEntry? Find(string module, PluginKind kind, ConfigLocation location)
    {
        if (!ModuleSpec.IsPath(module))
        {
            return Entries.FirstOrDefault(entry => entry.Kind == kind && Same(entry.Module, module));
        }

        var classes = AtPath(module)
            .Where(entry => entry.Kind == kind)
            .DistinctBy(entry => (entry.AssemblyPath, entry.TypeName))
            .ToList();
        return classes.Count == 1
            ? classes[0]
            : throw new ConfigException(
                new ConfigProblem(
                    location,
                    classes.Count == 0
                        ? $"There is no .NET assembly with a {PluginDescriptor.NameOf(kind)} plugin at "
                            + $"{module}. Mend the path, which starts from {paths.ResolvePath(".")}, "
                            + "or mark the class with [Plugin]."
                        : $"{module} holds several plugins. Pick one by adding "
                            + $"{string.Join(" or ", classes.Select(entry => "#" + entry.Module))}."
                )
            );
    }

    private string Unknown(string module, PluginKind kind)
    {
        var modules = Modules.ToList();
        var known = modules.Where(m => m.Kind == kind).Select(m => m.Module).Order(StringComparer.Ordinal).ToList();
        var name = PluginDescriptor.NameOf(kind);
        var cause =
            module.Length == 0 ? "The \"module\" key is missing."
            : modules.Find(m => Same(m.Module, module)) is { Module: not null } other
                ? $"{module} is a {PluginDescriptor.NameOf(other.Kind)} plugin, and a {name} plugin is needed here."
            : Directory.Exists(Path.Combine(InstallDirectory, module))
                ? $"{Path.Combine(InstallDirectory, module)} holds no readable assembly that "
                    + $"declares {module}. Install it again."
            : Spelling.Nearest(module, known) is { } meant
                ? $"The module {NameSyntax.Quote(module)} is not known. Did you mean \"{meant}\"?"
            : $"The module {NameSyntax.Quote(module)} is not known. "
                + "Add it with `certwright plugin add`, or reference its package.";
        return $"{cause} Known {name} modules: {(known.Count > 0 ? string.Join(", ", known) : "none")}.";
    }
}
