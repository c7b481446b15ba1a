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

    /// <summary>
    /// Reports the problems of the defaults and of the picked sites. Those that leave other sites workable are not
    /// thrown.
    /// </summary>
    public async Task<(SiteQuery Query, IReadOnlyList<ConfigProblem> Problems)> CheckAsync(
        Session session,
        CancellationToken cancellationToken
    )
    {
        var (query, problems) = await BeginAsync(session, onlyDue: false, cancellationToken);
        await problems.CheckAllAsync(query, cancellationToken);
        return (query, problems.All);
    }

    /// <summary>
    /// For a command that shows the log each site as it passes, so that the sites are read only once.
    /// </summary>
    public async Task<(SiteQuery Query, ProblemLog Problems)> BeginAsync(
        Session session,
        bool onlyDue,
        CancellationToken cancellationToken
    )
    {
        session.RequireConfig();
        var engine = session.Engine;
        var query = new SiteQuery { Subject = session.Get(_subject), Tenant = session.Get(_tenant) };
        try
        {
            var audit = engine.ConfigTools.Audit(await engine.Config.GetAsync(cancellationToken));
            var problems = new ProblemLog(session, audit, await engine.Sites.HasIndexAsync(cancellationToken));
            problems.Add(audit.OfDefaults);

            // The site may be missing because its entry is one of these.
            await problems.AddLeftOutAsync(cancellationToken);

            // config.json is read whole in any case, and whoever edited it wants to hear of every mistake.
            if (engine.Config.Paths.UsesOwnFile && query != new SiteQuery() && !onlyDue)
            {
                await problems.CheckAllAsync(new(), cancellationToken);
            }

            await RequireSubjectAsync(session, query, cancellationToken);
            return (onlyDue ? query with { DueBy = engine.Time.GetUtcNow() } : query, problems);
        }
        catch (ConfigException e)
        {
            throw new ConfigException([.. (await engine.ValidateAsync(cancellationToken)).Union(e.Problems)]);
        }
    }

    private static async Task RequireSubjectAsync(Session session, SiteQuery query, CancellationToken cancellationToken)
    {
        if (
            query.Subject is { } name
            && !await Claims.AnyAsync(session, query, cancellationToken)
            && !query.Matches(await session.RequireSiteAsync(name, cancellationToken))
        )
        {
            throw new UsageException($"{name} is not a site of that tenant.") { Remedy = "Leave --tenant out." };
        }
    }
}
