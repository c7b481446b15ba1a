namespace Certwright.TestKit;

internal static class RemoveChecks
{
    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new("remove-returns-the-site", ReturnsAsync, "Give the site as it was, or null when there was none."),
            new(
                "remove-only-by-subject",
                SubjectAsync,
                "Remove the site with exactly that subject: "
                    + "not by altname, not by wildcard, and no other site's hold on a shared name."
            ),
            new(
                "removed-is-gone",
                GoneAsync,
                "A removed site leaves every index, and a new one with its subject inherits nothing, "
                    + "not even the schedule."
            ),
        ];

    private static async Task<Site> GivenAsync(ManagerRun run)
    {
        run.Require<ISiteRemover>();
        var site = run.FullSite() with { Schedule = ManagerRun.Never };
        await run.SetAsync(SiteChange.From(site)).ConfigureAwait(false);
        return site;
    }

    private static async Task ReturnsAsync(ManagerRun run)
    {
        var site = await GivenAsync(run).ConfigureAwait(false);
        run.ExpectSame(site, await run.RemoveAsync(site.Subject).ConfigureAwait(false));
        Expect.Equal("the second removal", null, await run.RemoveAsync(site.Subject).ConfigureAwait(false));
    }

    private static async Task SubjectAsync(ManagerRun run)
    {
        var site = await GivenAsync(run).ConfigureAwait(false);
        var sharer = run.Site("other", "a.shop", "*.apps") with { Tenant = site.Tenant };
        await run.GivenAsync(sharer).ConfigureAwait(false);
        foreach (var name in (string[])["a.shop", "*.apps", "x.apps", "*"])
        {
            Expect.Equal("the removed site", null, await run.RemoveAsync(run.Name(name)).ConfigureAwait(false));
        }

        await run.ExpectStoredAsync(sharer).ConfigureAwait(false);
        await run.RemoveAsync(sharer.Subject).ConfigureAwait(false);
        run.ExpectSame(site, await run.GetAsync(run.Name("a.shop")).ConfigureAwait(false));
    }

    private static async Task GoneAsync(ManagerRun run)
    {
        var site = await GivenAsync(run).ConfigureAwait(false);
        await run.RemoveAsync(site.Subject).ConfigureAwait(false);
        await run.ExpectHolderAsync(site.Subject, null).ConfigureAwait(false);
        await run.SetAsync(new SiteChange(site.Subject) { Schedule = ManagerRun.Never, Mode = SiteChangeMode.Update })
            .ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await run.ExpectHolderAsync(site.Subject, null).ConfigureAwait(false);
        await run.ExpectHolderAsync(site.Altnames[^1], null).ConfigureAwait(false);
        if (run.Plugin is ISiteFinder)
        {
            Expect.Sequence(
                "the sites",
                [],
                await run.FindAsync(new SiteQuery { Names = site.Altnames }).ConfigureAwait(false)
            );
        }

        await run.SetAsync(new SiteChange(site.Subject) { Mode = SiteChangeMode.Add }).ConfigureAwait(false);
        await run.ExpectStoredAsync(new Site(site.Subject)).ConfigureAwait(false);
    }
}
