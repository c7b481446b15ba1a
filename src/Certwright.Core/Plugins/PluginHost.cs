using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Certwright.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Plugins;

/// <summary>Makes plugins, and keeps one instance for each module and options.</summary>
internal sealed class PluginHost(PluginCatalog catalog, PluginServices services, References references)
    : IAsyncDisposable
{
    private readonly ConcurrentDictionary<(PluginKind, string, string), Lazy<Task<object>>> _instances = new();
    private readonly ConcurrentStack<object> _owned = new();

    public PluginCatalog Catalog => catalog;

    public PluginGuard Guard { get; } =
        new(references, services.Time, services.Logs.CreateLogger("Certwright.Plugins"));

    /// <summary>Finds the module and binds its options, without running it.</summary>
    /// <exception cref="ConfigException">The module is unknown, or its options are wrong.</exception>
    public (PluginDescriptor Plugin, object? Options) Bind(ModuleSpec spec, PluginKind kind)
    {
        var binder = new Binder(references);
        var module = binder.Read<string>(spec.Module, spec.Location.At("module"));
        binder.ThrowIfProblems();
        var plugin = catalog.Resolve(module!, kind, spec.Location.At("module"));
        if (plugin.Options is null)
        {
            return (plugin, null);
        }

        var options = Guard.Run(plugin.Module, "read its options", () =>
        {
            var target = Activator.CreateInstance(plugin.Options, nonPublic: true)!;
            binder.Populate(target, JsonNode.Parse(spec.OptionsJson)!.AsObject(), spec.Location);
            return target;
        });
        binder.ThrowIfProblems();
        return (plugin, options);
    }

    /// <summary>Makes a new instance, which the caller disposes.</summary>
    public T Create<T>(ModuleSpec spec, PluginKind kind)
        where T : class
    {
        var (plugin, options) = Bind(spec, kind);
        return Create<T>(plugin, options);
    }

    /// <summary>
    /// Gives the shared instance. A failure is not remembered, so that a fixed plugin or secret is picked up.
    /// </summary>
    public async ValueTask<PluginHandle<T>> GetAsync<T>(
        ModuleSpec spec,
        PluginKind kind,
        CancellationToken cancellationToken
    )
        where T : class
    {
        var key = (
            kind,
            spec.Module,
            kind is PluginKind.Manager or PluginKind.Store ? spec.OptionsJson : WithCurrentSecrets(spec)
        );
        var made = _instances.GetOrAdd(key, _ =>
            new(() => Task.Run<object>(() => CreateShared<T>(spec, kind), CancellationToken.None))
        );
        try
        {
            return (PluginHandle<T>)(
                made.Value.IsCompletedSuccessfully
                    ? made.Value.Result
                    : await Guard.WaitAsync(spec.Module, "start", made.Value, cancellationToken).ConfigureAwait(false)
            );
        }
        catch when (made.Value.IsFaulted)
        {
            _instances.TryRemove(KeyValuePair.Create(key, made));
            throw;
        }
    }

    /// <summary>The shared instances of a contract that have been made so far.</summary>
    public IEnumerable<PluginHandle<T>> Started<T>()
        where T : class =>
        _instances
            .Values.Where(made => made is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
            .Select(made => made.Value.Result)
            .OfType<PluginHandle<T>>();

    public async ValueTask DisposeAsync()
    {
        while (_owned.TryPop(out var instance))
        {
            await Guard.DisposeAsync(instance).ConfigureAwait(false);
        }
    }

    // A rotated API token then makes a new instance, with no restart. Managers and stores hold connections, so they
    // keep theirs.
    private string WithCurrentSecrets(ModuleSpec spec)
    {
        try
        {
            return references.Resolve(spec.OptionsJson);
        }
        catch (FormatException)
        {
            // Binding reports it, with its place.
            return spec.OptionsJson;
        }
    }

    private PluginHandle<T> CreateShared<T>(ModuleSpec spec, PluginKind kind)
        where T : class
    {
        var (plugin, options) = Bind(spec, kind);
        var instance = Create<T>(plugin, options);
        if (plugin.Instance is null)
        {
            _owned.Push(instance);
        }

        return new(plugin.Module, instance, Guard);
    }

    private T Create<T>(PluginDescriptor plugin, object? options)
        where T : class =>
        plugin.Type.IsAssignableTo(typeof(T))
            ? (T)(
                plugin.Instance
                ?? Guard.Run(plugin.Module, "start", () =>
                    ActivatorUtilities.CreateInstance(services.For(plugin, options), plugin.Type)
                )
            )
            : throw new CertwrightException(
                $"{plugin.Module} is declared as a {PluginDescriptor.NameOf(plugin.Kind)} plugin, "
                    + $"but {plugin.Type} does not implement {typeof(T).Name}."
            );
}
