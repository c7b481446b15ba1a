namespace Certwright.Configuration;

/// <summary>The config in force, and where it comes from.</summary>
internal interface IConfigSource
{
    event Action<ConfigSnapshot>? Changed;

    ConfigPaths Paths { get; }

    /// <summary>Resolves the paths that the config holds, and has the default ports.</summary>
    PluginContext Context { get; }

    /// <summary>
    /// The config in force. Before the first load, what the file and the host say without the manager.
    /// </summary>
    ConfigSnapshot Latest { get; }

    /// <summary>The config in force, loading it the first time.</summary>
    /// <exception cref="ConfigException">There has never been a good config.</exception>
    ValueTask<ConfigSnapshot> GetAsync(CancellationToken cancellationToken);

    /// <summary>The site with every setting that holds for it now.</summary>
    ValueTask<SitePlan> PlanForAsync(Site site, CancellationToken cancellationToken);

    /// <summary>Reads the config again. When that fails and there is a good one, it warns and gives that.</summary>
    Task<ConfigSnapshot> ReloadAsync(CancellationToken cancellationToken);

    /// <summary>The config as it is saved now, with its problems, without putting it in force.</summary>
    Task<ConfigSnapshot> ReadAsync(CancellationToken cancellationToken);

    /// <summary>For sections that the engine does not bind itself.</summary>
    Binder CreateBinder();
}
