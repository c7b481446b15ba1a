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
    private readonly BundledPlugins _bundled = new(options.BundledPluginsDirectory);

    public string InstallDirectory => Path.Combine(paths.ConfigDirectory, "plugins");

    /// <summary>
    /// Every plugin that an assembly declares, in the order of resolution. The installed ones are read anew each time.
    /// </summary>
    public IEnumerable<PluginEntry> Entries => UsersEntries.Concat(_bundled.All);

    /// <summary>The name and kind of every module that can be named, loading none.</summary>
    public IEnumerable<(string Module, PluginKind Kind)> Modules =>
        options
            .RegisteredPlugins.Concat(options.BuiltInPlugins)
            .Select(p => (p.Module, p.Kind))
            .Concat(Entries.Select(e => (e.Module, e.Kind)))
            .Distinct();

    private IEnumerable<PluginEntry> UsersEntries =>
        _referenced.Value.Concat(PluginScanner.InFolders(InstallDirectory, "installed"));

    /// <summary>The <see cref="Entries"/> of one module. Taking only the first reads few assemblies.</summary>
    public IEnumerable<PluginEntry> Named(string module) =>
        UsersEntries.Concat(_bundled.LikeliestFirst(module)).Where(entry => Same(entry.Module, module));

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

    private static string JavaScript(string module, PluginKind kind) =>
        $"{NameSyntax.Quote(module)} is a JavaScript module, which Certwright cannot run. "
        + kind switch
        {
            PluginKind.Manager => "To keep sites in your own app, use certwright-manager-ask; "
                + "or list them in a file for `certwright import sites`, and remove this manager.",
            PluginKind.Store => "Use a bundled store, and bring the certificates with `certwright import pem`.",
            _ => "Use a bundled plugin, or write one in C# from a `dotnet new` template.",
        };

    private bool IsJavaScript(string module)
    {
        var path = paths.ResolvePath(ModuleSpec.IsPath(module) ? module : $"node_modules/{module}");
        return Path.GetExtension(module) is ".js" or ".cjs" or ".mjs" or ".ts"
            || File.Exists(path + ".js")
            || File.Exists(Path.Combine(path, "index.js"))
            || File.Exists(Path.Combine(path, "package.json"));
    }

    private PluginEntry? Find(string module, PluginKind kind, ConfigLocation location)
    {
        if (!ModuleSpec.IsPath(module))
        {
            return Named(module).FirstOrDefault(entry => entry.Kind == kind);
        }

        var classes = AtPath(module)
            .Where(entry => entry.Kind == kind)
            .DistinctBy(entry => (entry.AssemblyPath, entry.TypeName))
            .ToList();
        if (classes.Count == 0 && IsJavaScript(module))
        {
            throw new ConfigException(new ConfigProblem(location, JavaScript(module, kind)));
        }

        return classes.Count == 1
            ? classes[0]
            : throw new ConfigException(
                new ConfigProblem(
                    location,
                    classes.Count == 0
                        ? $"There is no .NET assembly with a {PluginDescriptor.NameOf(kind)} plugin at "
                            + $"{module}. Fix the path, which starts from {paths.ResolvePath(".")}, "
                            + "or mark the class with [Plugin]."
                        : $"{module} holds several plugins. Pick one by adding "
                            + $"{string.Join(" or ", classes.Select(entry => "#" + entry.Module))}."
                )
            );
    }

    private string Unknown(string module, PluginKind kind)
    {
        var known = Modules.Where(m => m.Kind == kind).Select(m => m.Module).Order(StringComparer.Ordinal).ToList();
        return $"{WhyUnknown(module, kind, known)} {ModuleNames.Choices(module, kind, known)}";
    }

    private string WhyUnknown(string module, PluginKind kind, List<string> known)
    {
        if (module.Length == 0)
        {
            return "The \"module\" key is missing.";
        }

        if (Modules.FirstOrDefault(m => Same(m.Module, module)) is { Module: not null } other)
        {
            return $"{module} is a {PluginDescriptor.NameOf(other.Kind)} plugin, "
                + $"and a {PluginDescriptor.NameOf(kind)} plugin is needed here.";
        }

        var folder = Path.Combine(InstallDirectory, module);
        if (Directory.Exists(folder))
        {
            return $"{folder} holds no readable assembly that declares {module}. Install it again.";
        }

        if (IsJavaScript(module))
        {
            return JavaScript(module, kind);
        }

        var unknown = $"The module {NameSyntax.Quote(module)} is not known.";
        return Spelling.Nearest(module, known) is { } meant
            ? $"{unknown} Did you mean \"{meant}\"?"
            : $"{unknown} Add it with `certwright plugin add`, or reference its package. "
                + "Greenlock's JavaScript modules from npm do not run here.";
    }
}
