using Certwright.Cli.Sites;

namespace Certwright.Cli.Certificates;

/// <summary>The flags that pick sites, and the look at the config that comes before working on them.</summary>
internal sealed class Selection
{
    private readonly Option<DomainName> _subject = Flags.Subject("Only the site with this subject.");
    private readonly Option<string> _tenant = Flags.Text("--tenant", "ID", "Only this tenant's sites.");

    public Selection(Command command)
    {
        command.Add(_subject);
        command.Add(_tenant);
    }

    /// <summary>Reports every problem of the config. Those that leave other sites workable are not thrown.</summary>
    public async Task<(SiteQuery Query, IReadOnlyList<ConfigProblem> Problems)> CheckAsync(
        Session session,
        CancellationToken cancellationToken
    )
    {
        session.RequireConfig();
        var query = new SiteQuery { Subject = session.Get(_subject), Tenant = session.Get(_tenant) };
        var problems = await session.Engine.ValidateAsync(cancellationToken);
        try
        {
            await session.Engine.Config.GetAsync(cancellationToken);
            if (
                query.Subject is { } name
                && !await Claims.AnyAsync(session, query, cancellationToken)
                && !query.Matches(await session.RequireSiteAsync(name, cancellationToken))
            )
            {
                throw new UsageException($"{name} is not a site of that tenant.") { Remedy = "Leave --tenant out." };
            }
        }
        catch (ConfigException e)
        {
            throw new ConfigException([.. problems.Union(e.Problems)]);
        }
        catch (UsageException)
        {
            // The site may be missing because its entry is one of the problems.
            Report();
            throw;
        }

        Report();
        return (query, problems);

        void Report() => problems.ToList().ForEach(problem => session.Terminal.Error(problem.ToString()));
    }
}
