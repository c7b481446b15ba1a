using Certwright.Configuration;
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
    DeliveryConfig config,
    TargetProvider targets,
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
        var isAll = query == new SiteQuery();
        await AttendAsync(hasCaughtUp: isAll, cancellationToken).ConfigureAwait(false);
        if (isAll)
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
        await AttendAsync(hasCaughtUp: false, cancellationToken).ConfigureAwait(false);
        return round;
    }

    /// <summary>For the sites that were due, and those others of the query to whose targets something is owed.</summary>
    public async Task<IReadOnlyList<DeliveryStatus>> RunDueAsync(
        SiteQuery query,
        IReadOnlySet<DomainName> due,
        CancellationToken cancellationToken
    )
    {
        var filter = query with { DueBy = null, DueAfter = null, Limit = null };
        if (await MustCatchUpAsync(cancellationToken).ConfigureAwait(false))
        {
            // It joins first, so that it is told of what is renewed during the round.
            await nodes.AttendAsync(hasOwnTargets: true, hasCaughtUp: false, cancellationToken).ConfigureAwait(false);
            var all = await RunAsync(filter, force: false, cancellationToken).ConfigureAwait(false);
            return [.. all.Where(each => due.Contains(each.Subject!) || each.Changed || each.Error is not null)];
        }

        var others = await owed.FindAsync(cancellationToken).ConfigureAwait(false);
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

    private Task AttendAsync(bool hasCaughtUp, CancellationToken cancellationToken) =>
        nodes.AttendAsync(totals.HasMetNodeTargets, hasCaughtUp, cancellationToken);

    // Nobody tells a node of renewals while it is not listed. Looking for sites' own targets may cost a pass.
    private async Task<bool> MustCatchUpAsync(CancellationToken cancellationToken) =>
        await nodes.GetStandingAsync(cancellationToken).ConfigureAwait(false) switch
        {
            NodeStanding.Informed => false,
            NodeStanding.Behind => true,
            _ when HasNodeTarget(config.Defaults.Targets) => true,
            NodeStanding.NoneListed => false,
            _ => await sites
                .FindAsync(new() { HasOwnDelivery = true }, cancellationToken)
                .AnyAsync(site => HasNodeTarget(config.TargetsOf(site)), cancellationToken)
                .ConfigureAwait(false),
        };

    private bool HasNodeTarget(IReadOnlyList<ConfiguredTarget> configured) =>
        configured.Any(target => targets.SlotOf(target).Node is not null);

    private async Task<bool> MatchesAsync(DomainName subject, SiteQuery filter, CancellationToken cancellationToken) =>
        await sites.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false) is { } site
        && filter.Matches(site);
}
