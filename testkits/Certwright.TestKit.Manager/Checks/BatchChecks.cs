using System.Text.Json.Nodes;

namespace Certwright.TestKit;

internal static class BatchChecks
{
    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new(
                "batch-applies-in-order",
                OrderAsync,
                "Apply each change to the result of those before it, as SetAsync would. A batch may be empty."
            ),
            new(
                "batch-is-atomic",
                AtomicAsync,
                "Use one transaction, or work on a copy and swap it in at the end. "
                    + "Check names against the batch's own earlier changes too."
            ),
        ];

    private static async Task OrderAsync(ManagerRun run)
    {
        var site = run.FullSite();
        var heir = run.Site("heir", "a.shop") with { Tenant = $"{run.Id}-rival" };
        var later = new SiteChange(site.Subject)
        {
            Altnames = [],
            Settings = new JsonObject { ["kitNew"] = 1 },
        };
        await run.SetManyAsync(
                SiteChange.From(site),
                later,
                SiteChange.From(heir),
                new SiteChange(run.Name("missing")) { Mode = SiteChangeMode.Update }
            )
            .ConfigureAwait(false);
        await run.SetManyAsync().ConfigureAwait(false);
        await run.ExpectStoredAsync(later.ApplyTo(site)!).ConfigureAwait(false);
        await run.ExpectStoredAsync(heir).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("missing"), null).ConfigureAwait(false);
    }

    private static async Task AtomicAsync(ManagerRun run)
    {
        run.Require<ISiteBatchWriter>();
        var site = run.FullSite();
        await run.SetAsync(SiteChange.From(site)).ConfigureAwait(false);
        foreach (var taken in (string[])["shop", "fresh"])
        {
            await Expect
                .ThrowsAsync<NameTakenException>(() =>
                    run.SetManyAsync(
                        new SiteChange(run.Name("fresh")),
                        new SiteChange(site.Subject)
                        {
                            Settings = new JsonObject { ["kitNew"] = 1 },
                            Schedule = ManagerRun.Never,
                        },
                        SiteChange.From(run.Site("rival", taken) with { Tenant = $"{run.Id}-rival" })
                    )
                )
                .ConfigureAwait(false);
            await run.ExpectHolderAsync(run.Name("fresh"), null).ConfigureAwait(false);
            await run.ExpectStoredAsync(site).ConfigureAwait(false);
        }
    }
}
