namespace Certwright.TestKit;

internal static class WatchChecks
{
    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new(
                "feed-tells-of-add",
                run => run.ExpectNoticeAsync(run.Name("shop"), () => run.GivenAsync(run.Site("shop"))),
                FeedProbe.Remedy
            ),
            new(
                "feed-tells-of-change",
                run => AfterAddAsync<IManager>(run, () => run.SetAsync(SiteChange.From(run.FullSite()))),
                FeedProbe.Remedy
            ),
            new(
                "feed-tells-of-remove",
                run => AfterAddAsync<ISiteRemover>(run, () => run.RemoveAsync(run.Name("shop"))),
                FeedProbe.Remedy
            ),
            new(
                "feed-tells-of-batch",
                run =>
                    run.ExpectNoticeAsync(run.Name("b"), () =>
                        run.SetManyAsync(new(run.Name("a")), new(run.Name("b")))
                    ),
                FeedProbe.Remedy
            ),
            new(
                "feed-tells-of-defaults",
                run => run.ExpectNoticeAsync(null, () => DefaultsChecks.SetAsync(run, "Watched", 1)),
                FeedProbe.Remedy
            ),
        ];

    private static async Task AfterAddAsync<TNeeded>(ManagerRun run, Func<Task> change)
        where TNeeded : class
    {
        run.Require<IChangeFeed>();
        run.Require<TNeeded>();
        await run.SetAsync(new SiteChange(run.Name("shop")) { Tenant = run.Tenant }).ConfigureAwait(false);
        await run.ExpectNoticeAsync(run.Name("shop"), change).ConfigureAwait(false);
    }
}
