using System.Text.Json;
using Certwright.Configuration;
using Certwright.Lab;
using Certwright.Plugins;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Certwright.Harness;

/// <summary>
/// Makes plugins from a built project's assembly, with the loader and the option binding that production uses.
/// Reference that project with ReferenceOutputAssembly="false", so that it is built but not linked.
/// </summary>
/// <param name="projectFolder">Such as "plugins/dns/Certwright.Dns.Cloudflare".</param>
/// <param name="context">What the plugin is told of the engine.</param>
public sealed class PluginHarness(string projectFolder, PluginContext context)
{
    private PluginHost _host;

    /// <summary>Carries the plugin's requests; by default they can reach only loopback.</summary>
    public HttpMessageHandler HttpHandler { get; init; } = new LoopbackOnlyHandler();

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public ILoggerFactory Logs { get; init; } = NullLoggerFactory.Instance;

    /// <summary>Shared by every instance, as the store shares it between nodes.</summary>
    public IProofBoard Board { get; init; } = new Storage.MemoryChallengeBoard();

    /// <summary>
    /// A new instance, which the caller disposes. <paramref name="options"/> is anything that serializes to a JSON
    /// object.
    /// </summary>
    public T Create<T>(string module, object options = null)
        where T : class
    {
        var plugins = LazyInitializer.EnsureInitialized(ref _host, () =>
            new PluginHost(
                new PluginCatalog(new CertwrightOptions { UseReferencedPlugins = false }, context),
                new PluginServices(
                    () => context,
                    Time,
                    Logs,
                    () => new HttpClient(HttpHandler, disposeHandler: false),
                    () => Board,
                    null
                ),
                new References(context)
            )
        );
        var path = $"{Repo.AssemblyOf(projectFolder)}#{module}";
        var entry = plugins.Catalog.AtPath(path).FirstOrDefault(e => ContractOf(e.Kind) == typeof(T))
            ?? throw new InvalidOperationException($"{path} declares no {typeof(T).Name}. Is the project built?");
        var json = JsonSerializer.SerializeToNode(options ?? new { }).AsObject();
        json["module"] = path;
        return plugins.Create<T>(ModuleSpec.From(json, new("options", "$")), entry.Kind);
    }

    private static Type ContractOf(PluginKind kind) =>
        kind switch
        {
            PluginKind.Manager => typeof(IManager),
            PluginKind.Store => typeof(IStore),
            PluginKind.Target => typeof(ITarget),
            _ => typeof(IChallengeHandler),
        };
}
