using System.Text.Json.Nodes;

namespace Certwright.TestKit;

internal static class SetChecks
{
    private const string Apply = "Store change.ApplyTo(the site with exactly that subject), unless it is null.";

    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new("set-merges", MergesAsync, Apply),
            new("set-replaces-altnames", AltnamesAsync, Apply + " Drop the old altnames from any index."),
            new("set-copies-its-input", InputAsync, Apply + " It shares nothing with the change."),
            new("update-mode", UpdateAsync, Apply + " A late update must not bring back a removed site."),
            new(
                "schedule-is-kept",
                ScheduleAsync,
                "A manager that can find keeps every field of the schedule, to the millisecond, "
                    + "until a change brings another."
            ),
            new(
                "concurrent-sites",
                ConcurrentSitesAsync,
                "Hold a lock or transaction from the read to the write, across processes too."
            ),
            new(
                "concurrent-merges",
                ConcurrentMergesAsync,
                "Read, merge and write as one step, across processes too: lock the row or the file before reading."
            ),
            new(
                "persistence",
                PersistenceAsync,
                "Write before SetAsync returns. For a manager that lives in memory, set Persistent to false."
            ),
            new(
                "instances-agree",
                InstancesAsync,
                "Notice what other processes write: check a cache before you answer from it."
            ),
        ];

    private static async Task MergesAsync(ManagerRun run)
    {
        var site = run.FullSite();
        await run.SetAsync(SiteChange.From(site)).ConfigureAwait(false);
        SiteChange[] changes =
        [
            new(site.Subject) { Settings = new JsonObject { ["kitNew"] = true } },
            new(site.Subject)
            {
                Settings = new JsonObject
                {
                    ["kitNested"] = new JsonObject { ["c"] = 3 },
                    ["renewOffset"] = null,
                },
            },
            new(site.Subject),
        ];
        foreach (var change in changes)
        {
            site = change.ApplyTo(site)!;
            await run.SetAsync(change).ConfigureAwait(false);
            await run.ExpectStoredAsync(site).ConfigureAwait(false);
        }
    }

    private static async Task AltnamesAsync(ManagerRun run)
    {
        var site = run.Site("shop", "new");
        await run.SetAsync(SiteChange.From(run.Site("shop", "old"))).ConfigureAwait(false);
        await run.SetAsync(new SiteChange(site.Subject) { Altnames = [run.Name("new")] }).ConfigureAwait(false);
        await run.ExpectStoredAsync(site).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("new"), site).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("old"), null).ConfigureAwait(false);
    }

    private static async Task InputAsync(ManagerRun run)
    {
        var change = SiteChange.From(run.FullSite());
        await run.SetAsync(change).ConfigureAwait(false);
        run.Step("change the settings that were passed in");
        change.Settings!.Clear();
        await run.ExpectStoredAsync(run.FullSite()).ConfigureAwait(false);
    }

    private static async Task UpdateAsync(ManagerRun run)
    {
        var site = run.FullSite();
        await run.SetAsync(SiteChange.From(site) with { Mode = SiteChangeMode.Update }).ConfigureAwait(false);
        await run.ExpectHolderAsync(site.Subject, null).ConfigureAwait(false);
        await run.SetAsync(new SiteChange(site.Subject) { Tenant = site.Tenant }).ConfigureAwait(false);
        await run.SetAsync(SiteChange.From(site) with { Mode = SiteChangeMode.Update }).ConfigureAwait(false);
        await run.ExpectStoredAsync(site).ConfigureAwait(false);
    }

    private static async Task ScheduleAsync(ManagerRun run)
    {
        run.Require<ISiteFinder>();
        var site = run.FullSite();
        var due = ManagerRun.Never.DueAt.ToOffset(TimeSpan.FromHours(5.5));
        await run.SetAsync(SiteChange.From(site)).ConfigureAwait(false);
        SiteSchedule[] schedules =
        [
            new()
            {
                DueAt = due,
                RenewAt = due.AddMilliseconds(1),
                ExpiresAt = due.AddDays(30),
                Failing = true,
                Notes = $"{{\"z\": 1.0,  \"a\": \"ü'\"}}\n{new string('n', 5000)}",
            },
            new() { DueAt = due.AddDays(1) },
        ];
        foreach (var schedule in schedules)
        {
            await run.SetAsync(new SiteChange(site.Subject) { Schedule = schedule, Mode = SiteChangeMode.Update })
                .ConfigureAwait(false);
            await run.ExpectStoredAsync(site with { Schedule = schedule }).ConfigureAwait(false);
            await run.SetAsync(SiteChange.From(site)).ConfigureAwait(false);
            await run.RestartAsync().ConfigureAwait(false);
            await run.ExpectStoredAsync(site with { Schedule = schedule }).ConfigureAwait(false);
        }
    }

    private static async Task ConcurrentSitesAsync(ManagerRun run)
    {
        IManager[] nodes = [run.Plugin, run.Peer()];
        await run.TogetherAsync(8, i => run.SetAsync(SiteChange.From(run.FullSite($"n{i}")), nodes[i % 2]))
            .ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        for (var i = 0; i < 8; i++)
        {
            await run.ExpectStoredAsync(run.FullSite($"n{i}")).ConfigureAwait(false);
        }
    }

    private static async Task ConcurrentMergesAsync(ManagerRun run)
    {
        IManager[] nodes = [run.Plugin, run.Peer()];
        var site = run.Site("shop") with { Settings = new JsonObject(Enumerable.Range(0, 8).Select(Setting)) };
        await run.TogetherAsync(8, i =>
                run.SetAsync(new SiteChange(site.Subject) { Settings = new JsonObject([Setting(i)]) }, nodes[i % 2])
            )
            .ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await run.ExpectStoredAsync(site).ConfigureAwait(false);

        static KeyValuePair<string, JsonNode?> Setting(int i) => new($"kit{i}", i);
    }

    private static async Task PersistenceAsync(ManagerRun run)
    {
        run.RequirePersistence();
        var site = run.FullSite();
        await run.SetAsync(SiteChange.From(site)).ConfigureAwait(false);
        run.ExpectSame(site, await run.GetAsync(site.Altnames[^1], run.Peer()).ConfigureAwait(false));
        await run.RestartAsync().ConfigureAwait(false);
        await run.ExpectStoredAsync(site).ConfigureAwait(false);
    }

    private static async Task InstancesAsync(ManagerRun run)
    {
        run.RequirePersistence();
        var peer = run.Peer();
        foreach (var site in (Site[])[run.Site("shop") with { Tenant = run.Tenant }, run.FullSite()])
        {
            await run.GetAsync(site.Subject, peer).ConfigureAwait(false);
            await run.SetAsync(SiteChange.From(site)).ConfigureAwait(false);
            await run.EventuallyAsync(() => run.ExpectStoredAsync(site, peer)).ConfigureAwait(false);
        }
    }
}
