using System.Text.Json.Nodes;
using Certwright.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright;

/// <summary>
/// How a host sets up the engine. Everything about certificates is JSON, in config.json or <see cref="Defaults"/>.
/// </summary>
public sealed partial class CertwrightOptions
{
    private static readonly HostSection NoSection = HostSection.Empty;

    private bool _readOnly;

    /// <summary>
    /// The folder that holds config.json. The default is the one that <c>.greenlockrc</c> names, else
    /// <c>./greenlock.d</c>.
    /// </summary>
    public string? ConfigDirectory { get; set; }

    /// <summary>
    /// The host's name and version, such as <c>my-app/1.2</c>, for the User-Agent that the CA sees. The default is
    /// none.
    /// </summary>
    public string? PackageAgent { get; set; }

    /// <summary>Defaults that win over those in config.json, under the same keys. The default is none.</summary>
    public JsonObject Defaults { get; } = [];

    /// <summary>
    /// The manager, as <c>{module, ...options}</c>. The default is the one in <c>.greenlockrc</c>, else the file
    /// manager.
    /// </summary>
    public JsonObject? Manager { get; set; }

    /// <summary>
    /// Makes the host's own data the manager, in place of <see cref="Manager"/>. Give the site that holds the name, or
    /// null; throw when you cannot tell. The default is none.
    /// </summary>
    public Func<SiteLookup, CancellationToken, Task<Site?>>? FindSite { get; set; }

    /// <summary>
    /// As <see cref="FindSite"/>, with the services of a scope that lasts for the call, such as a <c>DbContext</c>.
    /// It is used when both are set. The default is none.
    /// </summary>
    public Func<IServiceProvider, SiteLookup, CancellationToken, Task<Site?>>? FindSiteInScope { get; set; }

    /// <summary>Whether to serve what is in the store and never order. The default is false.</summary>
    public bool ReadOnly
    {
        get => IsUnderTestServer || _readOnly;
        set => _readOnly = value;
    }

    /// <summary>
    /// Carries the requests to CAs, plugins' APIs and webhooks; it then decides about proxies and trust, in place of
    /// <c>caBundle</c>. The engine does not dispose it. The default uses the system's proxy and roots.
    /// </summary>
    public HttpMessageHandler? HttpHandler { get; set; }

    internal static ConfigLocation DefaultsLocation { get; } = new("CertwrightOptions.Defaults", "$");

    internal List<PluginDescriptor> RegisteredPlugins { get; } = [];

    /// <summary>Found last, for apps published as one file, whose references cannot be searched.</summary>
    internal List<PluginDescriptor> BuiltInPlugins { get; } = [];

    internal bool UseReferencedPlugins { get; set; } = true;

    internal string? BundledPluginsDirectory { get; set; }

    /// <summary>
    /// Where a relative config folder and <c>.greenlockrc</c> are looked for; null means the current folder.
    /// </summary>
    internal string? WorkingDirectory { get; set; }

    internal bool HostAnswersChallenges { get; set; }

    /// <summary>
    /// Whether the host's server has no listener that a CA could reach, so that nothing may be ordered.
    /// </summary>
    internal bool IsUnderTestServer { get; set; }

    internal bool HasSiteCallback => FindSite is not null || FindSiteInScope is not null;

    /// <summary>Gives the host's section of its configuration: the same object until that is reloaded.</summary>
    internal Func<HostSection> Section { get; set; } = () => NoSection;

    /// <summary>What the host registered, which tells the lifetimes of its services.</summary>
    internal IEnumerable<ServiceDescriptor> HostRegistrations { get; set; } = [];

    /// <summary>
    /// Registers a class that carries <see cref="PluginAttribute"/>, ahead of every other way to find its module.
    /// </summary>
    public void AddPlugin<TPlugin>()
        where TPlugin : class
    {
        var descriptors = PluginDescriptor.Of(typeof(TPlugin), "code").ToList();
        RegisteredPlugins.AddRange(
            descriptors.Count > 0
                ? descriptors
                : throw new ArgumentException($"{typeof(TPlugin)} needs a [Plugin] attribute.")
        );
    }

    /// <summary>Registers an object as a module without options. The engine does not dispose it.</summary>
    public void AddPlugin(string module, PluginKind kind, object instance) =>
        RegisteredPlugins.Add(new PluginDescriptor(module, kind, instance.GetType(), "code") { Instance = instance });

    internal void ThrowIfReadOnly()
    {
        ThrowIfStoreIsReadOnly();
        if (IsUnderTestServer)
        {
            throw new CertwrightException("The host runs on a test server, which no CA can reach, so it never orders.")
            {
                Remedy = "To test issuance, call UseKestrel() on the WebApplicationFactory, and use the local CA.",
            };
        }
    }

    /// <summary>For work that writes to the store, and asks no CA.</summary>
    internal void ThrowIfStoreIsReadOnly()
    {
        if (_readOnly)
        {
            throw new CertwrightException("This engine is read-only, and never orders.")
            {
                Remedy = "Do this on a node that is not.",
            };
        }
    }
}
