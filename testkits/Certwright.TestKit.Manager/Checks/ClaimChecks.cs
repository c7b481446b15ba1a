using System.Collections.Concurrent;

namespace Certwright.TestKit;

internal static class ClaimChecks
{
    private static readonly TimeSpan Long = TimeSpan.FromHours(1);
    private static readonly DateTimeOffset DueBy = ManagerRun.Past;

    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new(
                "claim-gives-due-sites",
                DueAsync,
                "Give at most Limit whole sites that are due and unclaimed: unscheduled ones first, then the soonest."
            ),
            new(
                "claim-is-exclusive",
                ExclusiveAsync,
                "Pick and mark the sites in one step, where every process sees it (in SQL, FOR UPDATE SKIP LOCKED)."
            ),
            new("claim-ends", EndsAsync, "End a claim when the site's schedule is set, and when its Duration is over."),
        ];

    private static async Task DueAsync(ManagerRun run)
    {
        var sites = await GivenAsync(run, 3).ConfigureAwait(false);
        var unscheduled = run.FullSite("unscheduled");
        await run.GivenAsync(
                unscheduled,
                run.Site("later") with
                {
                    Schedule = new() { DueAt = DueBy.AddMilliseconds(1) },
                }
            )
            .ConfigureAwait(false);
        var first = await ClaimAsync(run, 3, Long).ConfigureAwait(false);
        Expect.Sequence(
            "the claimed sites",
            [unscheduled.Subject, sites[2].Subject, sites[1].Subject],
            first.Select(site => site.Subject)
        );
        run.ExpectSame(sites[2], first[1]);
        await run.ExpectStoredAsync(sites[2]).ConfigureAwait(false);
        Expect.Sequence(
            "the next claim",
            [sites[0].Subject],
            (await ClaimAsync(run, 3, Long).ConfigureAwait(false)).Select(site => site.Subject)
        );
    }

    private static async Task ExclusiveAsync(ManagerRun run)
    {
        var sites = await GivenAsync(run, 8).ConfigureAwait(false);
        IManager[] nodes = [run.Plugin, run.Peer()];
        var claimed = new ConcurrentBag<DomainName>();
        await run.TogetherAsync(4, i => TakeAsync(2, nodes[i % 2])).ConfigureAwait(false);

        // A claim may skip rows that another is looking at, so the race can leave some.
        await TakeAsync(8, run.Plugin).ConfigureAwait(false);
        Expect.InAnyOrder("each site claimed once", sites.Select(site => site.Subject), claimed);

        async Task TakeAsync(int limit, IManager node)
        {
            foreach (var site in await ClaimAsync(run, limit, Long, node).ConfigureAwait(false))
            {
                claimed.Add(site.Subject);
            }
        }
    }

    private static async Task EndsAsync(ManagerRun run)
    {
        var site = (await GivenAsync(run, 1).ConfigureAwait(false))[0];
        await ExpectClaimedAsync(Long).ConfigureAwait(false);
        await run.SetAsync(new SiteChange(site.Subject) { Schedule = new() { DueAt = DueBy.AddDays(-1) } })
            .ConfigureAwait(false);
        await ExpectClaimedAsync(TimeSpan.FromMilliseconds(200)).ConfigureAwait(false);
        await run.EventuallyAsync(() => ExpectClaimedAsync(Long)).ConfigureAwait(false);

        async Task ExpectClaimedAsync(TimeSpan duration) =>
            Expect.Sequence(
                "the claimed sites",
                [site.Subject],
                (await ClaimAsync(run, 1, duration).ConfigureAwait(false)).Select(one => one.Subject)
            );
    }

    /// <summary>
    /// A claim cannot be held to our sites, and takes unscheduled ones first: so go on only where it can reach no
    /// other.
    /// </summary>
    private static async Task<Site[]> GivenAsync(ManagerRun run, int count)
    {
        run.Require<ISiteClaimer>();
        run.RequireWrites();
        var others = await run.FindAsync(new SiteQuery { DueBy = DueBy, Limit = 1 }).ConfigureAwait(false);
        Expect.SkipIf(others.Count > 0, "other sites are waiting to be claimed, and the kit must not take them");
        Site[] sites =
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => run.FullSite($"n{i}") with { Schedule = new() { DueAt = DueBy.AddMinutes(-i) } }),
        ];
        await run.GivenAsync(sites).ConfigureAwait(false);
        return sites;
    }

    private static Task<IReadOnlyList<Site>> ClaimAsync(
        ManagerRun run,
        int limit,
        TimeSpan duration,
        IManager? through = null
    ) =>
        run.CallAsync($"claim {limit} sites due by {DueBy:O} for {duration}", token =>
            ((ISiteClaimer)(through ?? run.Plugin)).ClaimAsync(new SiteClaim(DueBy, limit, duration), token)
        );
}
