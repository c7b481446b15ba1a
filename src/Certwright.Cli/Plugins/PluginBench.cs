using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Cli.Plugins;

/// <summary>Makes one plugin for its kit, through production's loader and binder, but away from the live sites and certificates.</summary>
internal sealed class PluginBench : IAsyncDisposable
{
    private readonly PluginHost _host;
    private readonly ModuleSpec _spec;
    private readonly PluginKind _kind;
    private readonly string? _scratch;

    public PluginBench(EngineParts engine, PluginEntry entry, JsonObject options)
    {
        PluginContext context;
        if (entry.Kind is not (PluginKind.Manager or PluginKind.Store))
        {
            context = engine.Places with { HttpEndpoint = engine.HttpEndpoint };
        }
        else if (options.Count == 0)
        {
            _scratch = Directory.CreateTempSubdirectory("certwright-test-").FullName;
            context = new() { ConfigDirectory = Path.Combine(_scratch, "greenlock.d") };
        }
        else
        {
            // Beside the real config folder, so that a relative path in the options means what it would there.
            _scratch = engine.Places.ResolvePath($".certwright-test-{Guid.NewGuid():N}");
            context = new() { ConfigDirectory = _scratch };
        }

        var named = new DefaultsChange(new() { ["module"] = $"{entry.AssemblyPath}#{entry.Module}" }).ApplyTo(options);
        (_spec, _kind) = (ModuleSpec.From(named, new("--options", "$")), entry.Kind);
        _host = new(
            engine.Plugins.Catalog,
            new(() => context, engine.Time, engine.Logs, engine.CreateHttpClient, new MemoryChallengeBoard(), null),
            engine.References
        );
    }

    /// <summary>Gives a maker of instances. Wrong options are thrown here, where a kit would count them against the plugin.</summary>
    public Func<T> Maker<T>()
        where T : class
    {
        _host.Bind(_spec, _kind);
        return () => _host.Create<T>(_spec, _kind);
    }

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        if (Directory.Exists(_scratch))
        {
            Directory.Delete(_scratch, recursive: true);
        }
    }
}
