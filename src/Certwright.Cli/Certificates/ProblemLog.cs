using Certwright.Configuration;
using Certwright.Diagnostics;

namespace Certwright.Cli.Certificates;

/// <summary>Reports each problem of the config once, as a command comes upon it.</summary>
internal sealed class ProblemLog(Session session, ConfigAudit audit, bool checksSites)
{
    private readonly OrderedDictionary<ConfigProblem, bool> _reported = [];

    public IReadOnlyList<ConfigProblem> All => _reported.Keys;

    public void Add(IEnumerable<ConfigProblem> problems)
    {
        foreach (var problem in problems)
        {
            if (_reported.TryAdd(problem, true))
            {
                session.Terminal.Error(problem.ToString());
            }
        }
    }

    public void Check(SitePlan plan) => Add(checksSites ? audit.OfSite(plan) : []);

    /// <summary>For a command that makes no pass of its own over the sites.</summary>
    public async Task CheckAllAsync(SiteQuery query, CancellationToken cancellationToken)
    {
        var config = await session.Engine.Config.GetAsync(cancellationToken);
        var sites = checksSites
            ? session.Engine.Sites.FindAsync(query, cancellationToken)
            : AsyncEnumerable.Empty<Site>();
        await foreach (var site in sites)
        {
            Check(config.PlanFor(site));
        }

        await AddLeftOutAsync(cancellationToken);
    }

    /// <summary>The entries that the manager cannot read. A database knows of those that a pass has met.</summary>
    public async Task AddLeftOutAsync(CancellationToken cancellationToken) =>
        Add(await session.Engine.ConfigTools.KnownSiteProblemsAsync(cancellationToken));
}
