using Certwright.Sites;

namespace Certwright.Delivery;

/// <summary>
/// The rounds of a process that does not stay to watch: each tries at once, and looks at every target.
/// </summary>
internal sealed class CommandRounds(
    Lazy<TargetReconciler> reconciler,
    OwedDeliveries owed,
    DeliveryNodes nodes,
    SiteDirectory sites,
    DeliveryTotals totals
)
{
    private static readonly RoundOptions AtOnce = new() { SkipBackoff = true, InspectRemote = true };

    public async Task<IReadOnlyList<DeliveryStatus>> RunAsync(
        SiteQuery query,
        bool force,
        CancellationToken cancellationToken
    )
    {
        var round = await reconciler
            .Value.RunAsync(query, AtOnce with { Force = force }, cancellationToken)
            .ConfigureAwait(false);
        await AttendAsync(cancellationToken).ConfigureAwait(false);
        if (query == new SiteQuery())
        {
            await owed.SweepAsync(round).ConfigureAwait(false);
        }

        return round;
    }

    public async Task<IReadOnlyList<DeliveryStatus>> RunAsync(
        IReadOnlySet<DomainName> subjects,
        CancellationToken cancellationToken
    )
    {
        var round =
            subjects.Count == 0
                ? []
                : await reconciler.Value.RunAsync(subjects, AtOnce, cancellationToken).ConfigureAwait(false);
        await AttendAsync(cancellationToken).ConfigureAwait(false);
        return round;
    }

    /// <summary>For the sites that were due, and those others of the query to whose targets something is owed.</summary>
    public async Task<IReadOnlyList<DeliveryStatus>> RunDueAsync(
        SiteQuery query,
        IReadOnlySet<DomainName> due,
        CancellationToken cancellationToken
    )
    {
        var others = await owed.FindAsync(cancellationToken).ConfigureAwait(false);
        var filter = query with { DueBy = null, DueAfter = null, Limit = null };
        var isAll = filter == new SiteQuery();
        var subjects = due.ToHashSet();
        foreach (var subject in others.Except(due))
        {
            if (isAll || await MatchesAsync(subject, filter, cancellationToken).ConfigureAwait(false))
            {
                subjects.Add(subject);
            }
        }

        var round = await RunAsync(subjects, cancellationToken).ConfigureAwait(false);
        if (isAll && subjects.Count > 0)
        {
            await owed.SweepAsync(round).ConfigureAwait(false);
        }

        return round;
    }

    private Task AttendAsync(CancellationToken cancellationToken) =>
        nodes.AttendAsync(totals.HasMetNodeTargets, cancellationToken);

    private async Task<bool> MatchesAsync(DomainName subject, SiteQuery filter, CancellationToken cancellationToken) =>
        await sites.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false) is { } site
        && filter.Matches(site);
}
