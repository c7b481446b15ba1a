using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Hosting;

/// <summary>The modules that the config can name, for the commands that list, install and test them.</summary>
internal interface IPluginTools
{
    string InstallDirectory { get; }

    /// <inheritdoc cref="PluginCatalog.Entries"/>
    IEnumerable<PluginEntry> Entries { get; }

    /// <inheritdoc cref="PluginCatalog.Modules"/>
    IEnumerable<(string Module, PluginKind Kind)> Modules { get; }

    /// <inheritdoc cref="PluginCatalog.Named"/>
    IEnumerable<PluginEntry> Named(string module);

    /// <inheritdoc cref="PluginCatalog.AtPath"/>
    IReadOnlyList<PluginEntry> AtPath(string module);

    /// <inheritdoc cref="PluginCatalog.Resolve"/>
    PluginDescriptor Resolve(string module, PluginKind kind, ConfigLocation location);

    /// <summary>
    /// Gives a maker of instances that share nothing with the engine's own. The caller disposes each.
    /// </summary>
    /// <exception cref="ConfigException">The options are wrong.</exception>
    Func<T> CreateSandbox<T>(ModuleSpec spec, PluginKind kind, PluginContext context)
        where T : class;
}

internal sealed class PluginTools(PluginCatalog catalog, PluginServices services, References references) : IPluginTools
{
    public string InstallDirectory => catalog.InstallDirectory;

    public IEnumerable<PluginEntry> Entries => catalog.Entries;

    public IEnumerable<(string Module, PluginKind Kind)> Modules => catalog.Modules;

    public IEnumerable<PluginEntry> Named(string module) => catalog.Named(module);

    public IReadOnlyList<PluginEntry> AtPath(string module) => catalog.AtPath(module);

    public PluginDescriptor Resolve(string module, PluginKind kind, ConfigLocation location) =>
        catalog.Resolve(module, kind, location);

    public Func<T> CreateSandbox<T>(ModuleSpec spec, PluginKind kind, PluginContext context)
        where T : class
    {
        var board = new MemoryChallengeBoard();
        var host = new PluginHost(
            catalog,
            services with
            {
                Context = () => context,
                Board = () => board,
                Host = null,
            },
            references
        );
        host.Bind(spec, kind);
        return () => host.Create<T>(spec, kind);
    }
}
