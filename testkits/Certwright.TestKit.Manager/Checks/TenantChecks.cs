namespace Certwright.TestKit;

internal static class TenantChecks
{
    private const string Refuse =
        "Before you write, throw NameTakenException if a site of another tenant holds one of the names. "
        + "Tenants compare exactly, and the operator (null) is one too.";

    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new(
                "tenant-changes",
                ChangesAsync,
                "Store change.ApplyTo(existing), and keep the tenant as text. A site's own names never count as taken."
            ),
            new("name-taken", TakenAsync, Refuse),
            new(
                "name-is-freed",
                FreedAsync,
                "When a site gives up a name, drop it from the index that says who holds it."
            ),
            new("add-mode", AddAsync, "Store change.ApplyTo(existing), and let its NameTakenException through."),
            new(
                "name-race",
                RaceAsync,
                "Check who holds the names and write under one lock or transaction, across processes too."
            ),
        ];

    private static async Task ChangesAsync(ManagerRun run)
    {
        var site = run.FullSite();
        await run.SetAsync(SiteChange.From(site)).ConfigureAwait(false);
        foreach (var tenant in (string[])[$"{run.Id} O'Brien/Ü \"%_\\", ""])
        {
            await run.SetAsync(new SiteChange(site.Subject) { Tenant = tenant }).ConfigureAwait(false);
            await run.ExpectStoredAsync(site with { Tenant = tenant is "" ? null : tenant }).ConfigureAwait(false);
        }
    }

    private static async Task TakenAsync(ManagerRun run)
    {
        var held = run.Site("shop", "www") with { Tenant = run.Tenant };
        await run.SetAsync(SiteChange.From(held)).ConfigureAwait(false);
        foreach (var tenant in (string?[])[$"{run.Id}-rival", run.Tenant.ToUpperInvariant(), null])
        {
            await RefusedAsync(run.Site("rival", "www") with { Tenant = tenant }, "www").ConfigureAwait(false);
            await RefusedAsync(run.Site("rival", "shop") with { Tenant = tenant }, "shop").ConfigureAwait(false);
            await RefusedAsync(run.Site("www") with { Tenant = tenant }, "www").ConfigureAwait(false);
        }

        await run.ExpectHolderAsync(run.Name("rival"), null).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("www"), held).ConfigureAwait(false);

        // Sites of one tenant may share a name, but then neither can move to another tenant with it.
        var sibling = run.Site("sibling", "www") with { Tenant = run.Tenant };
        await run.SetAsync(SiteChange.From(sibling)).ConfigureAwait(false);
        await Expect
            .ThrowsAsync<NameTakenException>(() =>
                run.SetAsync(new SiteChange(sibling.Subject) { Tenant = $"{run.Id}-rival" })
            )
            .ConfigureAwait(false);
        await run.ExpectStoredAsync(sibling).ConfigureAwait(false);

        async Task RefusedAsync(Site site, string name)
        {
            var refusal = await Expect
                .ThrowsAsync<NameTakenException>(() => run.SetAsync(SiteChange.From(site)))
                .ConfigureAwait(false);
            Expect.Equal("the name in the exception", run.Name(name), refusal.Name);
        }
    }

    private static async Task FreedAsync(ManagerRun run)
    {
        var next = run.Site("next", "www") with { Tenant = $"{run.Id}-rival" };
        await run.SetAsync(SiteChange.From(run.Site("first", "www") with { Tenant = run.Tenant }))
            .ConfigureAwait(false);
        await run.SetAsync(new SiteChange(run.Name("first")) { Altnames = [] }).ConfigureAwait(false);
        await run.SetAsync(SiteChange.From(next)).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("www"), next).ConfigureAwait(false);
    }

    private static async Task AddAsync(ManagerRun run)
    {
        var site = run.FullSite();
        var add = new SiteChange(site.Subject) { Tenant = site.Tenant, Mode = SiteChangeMode.Add };
        await run.SetAsync(add with { Settings = site.Settings }).ConfigureAwait(false);
        await run.SetAsync(add with { Altnames = site.Altnames }).ConfigureAwait(false);
        await Expect
            .ThrowsAsync<NameTakenException>(() => run.SetAsync(add with { Tenant = $"{run.Id}-rival" }))
            .ConfigureAwait(false);
        await Expect
            .ThrowsAsync<NameTakenException>(() => run.SetAsync(add with { Tenant = null }))
            .ConfigureAwait(false);
        await run.ExpectStoredAsync(site).ConfigureAwait(false);
    }

    private static async Task RaceAsync(ManagerRun run)
    {
        IManager[] nodes = [run.Plugin, run.Peer()];
        var winners = 0;
        await run.TogetherAsync(6, async i =>
            {
                try
                {
                    await run.SetAsync(
                            SiteChange.From(run.Site($"n{i}", "prize") with { Tenant = $"{run.Id}-{i}" }),
                            nodes[i % 2]
                        )
                        .ConfigureAwait(false);
                    Interlocked.Increment(ref winners);
                }
                catch (NameTakenException)
                {
                    // All but one lose.
                }
            })
            .ConfigureAwait(false);
        Expect.Equal("tenants that got the name", 1, winners);
    }
}
