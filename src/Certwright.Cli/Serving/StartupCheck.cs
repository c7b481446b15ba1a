using Certwright.Configuration;
using Certwright.Gateway.Settings;

namespace Certwright.Cli.Serving;

/// <summary>Refuses to start on a config that is wrong for every site. A wrong site is only told of, so that it cannot take the others offline.</summary>
internal static class StartupCheck
{
    public static async Task RunAsync(EngineParts parts, CancellationToken cancellationToken)
    {
        if (parts.Paths.UsesOwnFile && !File.Exists(parts.Paths.ConfigFile))
        {
            throw new UsageException($"There is no {parts.Paths.ConfigFile}.")
            {
                Remedy = "Run `certwright init` to make it, or name its folder with --config-dir.",
            };
        }

        FolderOwner.Check(parts.Places.ConfigDirectory);
        ConfigSnapshot config;
        IReadOnlyList<ConfigProblem> problems = [],
            ofSites = [];
        try
        {
            config = await parts.Config.ReadAsync(cancellationToken);
            ofSites = await parts.Sites.GetProblemsAsync(cancellationToken);
        }
        catch (CertwrightException e)
        {
            // A database that is still starting is no fault of the config.
            (config, problems) = (parts.Config.Latest, (e as ConfigException)?.Problems ?? []);
        }

        problems = [.. problems, .. parts.Validator.OfDefaults(config), .. new RouteReader(parts, config).Problems];
        if (problems.Count > 0)
        {
            throw new ConfigException([.. problems.Union(await AllAsync(parts, cancellationToken))]);
        }

        foreach (var problem in ofSites)
        {
            parts.Events.WarnOnce(null, problem.ToString());
        }
    }

    private static async Task<IReadOnlyList<ConfigProblem>> AllAsync(
        EngineParts parts,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await parts.Validator.FindAllAsync(cancellationToken);
        }
        catch (CertwrightException)
        {
            // The manager is down; what is known to be wrong still gets told.
            return [];
        }
    }
}
