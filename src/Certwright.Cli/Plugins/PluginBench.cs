using Certwright.Configuration;
using Certwright.Hosting;
using Certwright.Plugins;

namespace Certwright.Cli.Plugins;

/// <summary>
/// Makes one plugin for its kit, through production's loader and binder, but away from the live sites and certificates.
/// </summary>
internal sealed class PluginBench : IDisposable
{
    private readonly IPluginTools _plugins;
    private readonly PluginContext _context;
    private readonly ModuleSpec _spec;
    private readonly PluginKind _kind;
    private readonly string? _scratch;

    public PluginBench(CertwrightEngine engine, PluginEntry entry, JsonObject options)
    {
        _plugins = engine.Plugins;
        if (entry.Kind is not (PluginKind.Manager or PluginKind.Store))
        {
            _context = engine.Config.Context with { HttpEndpoint = engine.Endpoints.Http };
        }
        else if (options.Count == 0)
        {
            _scratch = Directory.CreateTempSubdirectory("certwright-test-").FullName;
            _context = new() { ConfigDirectory = Path.Combine(_scratch, "greenlock.d") };
        }
        else
        {
            // Beside the real config folder, so that a relative path in the options means what it would there.
            _scratch = engine.Config.Context.ResolvePath($".certwright-test-{Guid.NewGuid():N}");
            _context = new() { ConfigDirectory = _scratch };
        }

        var named = new DefaultsChange(new() { ["module"] = $"{entry.AssemblyPath}#{entry.Module}" }).ApplyTo(options);
        (_spec, _kind) = (ModuleSpec.From(named, new("--options", "$")), entry.Kind);
    }

    /// <summary>
    /// Gives a maker of instances. Wrong options are thrown here, where a kit would count them against the plugin.
    /// </summary>
    public Func<T> Maker<T>()
        where T : class => _plugins.CreateSandbox<T>(_spec, _kind, _context);

    public void Dispose()
    {
        if (Directory.Exists(_scratch))
        {
            Directory.Delete(_scratch, recursive: true);
        }
    }
}
