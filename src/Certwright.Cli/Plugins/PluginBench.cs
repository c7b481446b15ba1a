using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Cli.Plugins;

/// <summary>Makes one plugin for its kit, through production's loader and binder, but away from the live sites and certificates.</summary>
internal sealed class PluginBench : IAsyncDisposable
{
    private readonly PluginHost host;
    private readonly ModuleSpec spec;
    private readonly PluginKind kind;
    private readonly string? scratch;

    public PluginBench(EngineParts engine, PluginEntry entry, JsonObject options)
    {
        PluginContext context;
        if (entry.Kind is not (PluginKind.Manager or PluginKind.Store))
        {
            context = engine.Places with { HttpEndpoint = engine.HttpEndpoint };
        }
        else if (options.Count == 0)
        {
            scratch = Directory.CreateTempSubdirectory("certwright-test-").FullName;
            context = new() { ConfigDirectory = Path.Combine(scratch, "greenlock.d") };
        }
        else
        {
            // Beside the real config folder, so that a relative path in the options means what it would there.
            scratch = engine.Places.ResolvePath($".certwright-test-{Guid.NewGuid():N}");
            context = new() { ConfigDirectory = scratch };
        }

        var named = new DefaultsChange(new() { ["module"] = $"{entry.AssemblyPath}#{entry.Module}" }).ApplyTo(options);
        (spec, kind) = (ModuleSpec.From(named, new("--options", "$")), entry.Kind);
        host = new(
            engine.Plugins.Catalog,
            new(() => context, engine.Time, engine.Logs, engine.CreateHttpClient, new LocalProofs(), null),
            engine.References
        );
    }

    /// <summary>Gives a maker of instances. Wrong options are thrown here, where a kit would count them against the plugin.</summary>
    public Func<T> Maker<T>()
        where T : class
    {
        host.Bind(spec, kind);
        return () => host.Create<T>(spec, kind);
    }

    public async ValueTask DisposeAsync()
    {
        await host.DisposeAsync();
        if (Directory.Exists(scratch))
        {
            Directory.Delete(scratch, recursive: true);
        }
    }
}
