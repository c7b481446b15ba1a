using Certwright.Configuration;
using Certwright.Gateway.Settings;

namespace Certwright.Cli.Serving;

/// <summary>
/// Refuses to start on a config that is wrong for every site. A wrong site is only told of, so that it cannot take the
/// others offline.
/// </summary>
internal static class StartupCheck
{
    public static async Task RunAsync(CertwrightEngine engine, CancellationToken cancellationToken)
    {
        if (engine.Config.Paths.UsesOwnFile && !File.Exists(engine.Config.Paths.ConfigFile))
        {
            throw new UsageException($"There is no {engine.Config.Paths.ConfigFile}.")
            {
                Remedy = "Run `certwright init` to make it, or name its folder with --config-dir.",
            };
        }

        FolderOwner.Check(engine.Config.Paths.Directory);
        ConfigSnapshot config;
        IReadOnlyList<ConfigProblem> problems = [],
            ofSites = [];
        try
        {
            config = await engine.Config.ReadAsync(cancellationToken);
            ofSites = await engine.ConfigTools.KnownSiteProblemsAsync(cancellationToken);
        }
        catch (CertwrightException e)
        {
            // A database that is still starting is no fault of the config.
            (config, problems) = (engine.Config.Latest, (e as ConfigException)?.Problems ?? []);
        }

        var routes = new RouteReader(engine.Config, engine.Reporter, config);
        problems = [.. problems, .. engine.ConfigTools.ProblemsOfDefaults(config), .. routes.Problems];
        if (problems.Count > 0)
        {
            throw new ConfigException([.. problems.Union(await AllAsync(engine, cancellationToken))]);
        }

        foreach (var problem in ofSites)
        {
            engine.Reporter.WarnOnce(problem.ToString());
        }

        if (routes.Table.TunnelServer?.Servername is { } name && await IsNoSiteAsync(engine, name, cancellationToken))
        {
            engine.Reporter.Warn(
                "No device can open a tunnel, because tunnelServer.servername is not a site's name. "
                    + $"Run `certwright add --subject {name}`."
            );
        }
    }

    private static async Task<bool> IsNoSiteAsync(
        CertwrightEngine engine,
        DomainName name,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await engine.Sites.GetAsync(name.Value, cancellationToken) is null;
        }
        catch (CertwrightException)
        {
            // A manager that is down cannot tell.
            return false;
        }
    }

    private static async Task<IReadOnlyList<ConfigProblem>> AllAsync(
        CertwrightEngine engine,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await engine.ValidateAsync(cancellationToken);
        }
        catch (CertwrightException)
        {
            // The manager is down; what is known to be wrong still gets told.
            return [];
        }
    }
}
