namespace Certwright.TestKit;

/// <summary>
/// Compares the manager with <see cref="SiteQuery.ApplyTo"/>. A query with a limit is held to the run's tenant, since
/// other sites may exist.
/// </summary>
internal static class FindChecks
{
    private static readonly DateTimeOffset Due = ManagerRun.Never.DueAt;

    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new(
                "find-all",
                run => CompareAsync(run, new SiteQuery()),
                "Give every site once and whole, ordered by subject byte for byte (in SQL, a binary collation)."
            ),
            new("find-by-subject", SubjectAsync, "Compare Subject with subjects only, exactly."),
            new(
                "find-by-names",
                NamesAsync,
                "Give each site that holds any of Names once. A * is literal, and an empty list matches nothing."
            ),
            new(
                "find-by-tenant",
                TenantAsync,
                "Compare tenants exactly; an empty string asks for the sites with none."
            ),
            new(
                "find-due",
                DueAsync,
                "Give unscheduled sites first, then those due at or before DueBy, soonest first. "
                    + "Compare instants, not local times or text."
            ),
            new(
                "find-due-after",
                DueAfterAsync,
                "Give the scheduled sites that are due after DueAfter, or ignore that filter. "
                    + "DueBy may be thousands of years away."
            ),
            new(
                "find-failing",
                run => CompareAsync(run, new() { Failing = true }, new() { Failing = false }),
                "A site with no schedule is not failing."
            ),
            new(
                "find-by-text",
                TextAsync,
                "Search names and the tenant, ignoring ASCII case. In SQL, escape % _ and \\."
            ),
            new(
                "find-pages",
                PagesAsync,
                "Filter, then order, then apply Limit. After is exclusive, and need not be a subject that exists."
            ),
            new(
                "find-while-writing",
                WritingAsync,
                "Hold no lock while the caller has a site: stream a snapshot, or read page by page."
            ),
        ];

    private static Task SubjectAsync(ManagerRun run) =>
        CompareAsync(
            run,
            ((string[])["ab", "www", "*.apps", "x.apps", "b"]).Select(name => new SiteQuery
            {
                Subject = run.Name(name),
            })
        );

    private static Task NamesAsync(ManagerRun run) =>
        CompareAsync(
            run,
            (
                (string[][])
                    [
                        ["www"],
                        ["ab", "www", "a0"],
                        ["*.apps"],
                        ["other.apps"],
                        [],
                    ]
            ).Select(names => new SiteQuery { Names = [.. names.Select(run.Name)] })
        );

    private static Task TenantAsync(ManagerRun run) =>
        CompareAsync(
            run,
            ((string[])[run.Tenant, run.Tenant.ToUpperInvariant(), run.Id, ""]).Select(tenant => new SiteQuery
            {
                Tenant = tenant,
            })
        );

    private static Task DueAsync(ManagerRun run) =>
        CompareAsync(
            run,
            new() { DueBy = Due.AddDays(9) },
            new() { DueBy = Due },
            new() { DueBy = Due.AddMilliseconds(-1).ToOffset(TimeSpan.FromHours(9)) },
            new()
            {
                DueBy = Due.AddDays(9),
                Tenant = run.Tenant,
                Limit = 3,
            },
            new()
            {
                DueBy = Due,
                Tenant = run.Tenant,
                Failing = true,
            }
        );

    // A manager may predate the filter. The engine applies it again, so only a site that is left out does harm.
    private static async Task DueAfterAsync(ManagerRun run)
    {
        run.Require<ISiteFinder>();
        var sites = await GivenAsync(run).ConfigureAwait(false);
        var farOff = new DateTimeOffset(9000, 1, 1, 0, 0, 0, TimeSpan.Zero);
        DateTimeOffset[] times = [Due, Due.AddMilliseconds(-1).ToOffset(TimeSpan.FromHours(9)), Due.AddDays(9)];
        var gaveOthers = false;
        foreach (var query in times.Select(time => new SiteQuery { DueAfter = time, DueBy = farOff }))
        {
            var found = (await run.FindAsync(query).ConfigureAwait(false)).FindAll(run.Owns);
            var expected = query.ApplyTo(sites).Select(site => site.Subject);
            Expect.Sequence("the sites", expected, found.Where(query.Matches).Select(site => site.Subject));
            gaveOthers |= !found.TrueForAll(query.Matches);
        }

        if (gaveOthers)
        {
            run.Notes.Enqueue(
                "The manager does not apply DueAfter, so the search for wrong schedules reads every site."
            );
        }
    }

    private static Task TextAsync(ManagerRun run) =>
        CompareAsync(
            run,
            (
                (string[])
                    [
                        $"WW.{run.Id}",
                        $"{run.Id}-TEN",
                        $"a_b.{run.Id}",
                        $"a%{run.Id}",
                        $"*.apps.{run.Id}",
                        $"{run.Id}'%\\",
                    ]
            ).Select(text => new SiteQuery { Text = text })
        );

    private static Task PagesAsync(ManagerRun run)
    {
        var page = new SiteQuery { Tenant = run.Tenant, Limit = 2 };
        return CompareAsync(
            run,
            [
                page,
                .. ((string[])["a-b", "a.b", "a1", "z"]).Select(after => page with { After = run.Name(after) }),
                page with
                {
                    Limit = 0,
                },
            ]
        );
    }

    private static async Task WritingAsync(ManagerRun run)
    {
        var finder = run.Require<ISiteFinder>();
        run.RequireWrites();
        var sites = await GivenAsync(run).ConfigureAwait(false);
        var seen = new List<DomainName>();
        run.Step("find, and set each site while reading");
        var listing = finder.FindAsync(new SiteQuery { Tenant = run.Tenant }, run.Token);
        await foreach (var site in listing.ConfigureAwait(false))
        {
            if (run.Owns(site) && site.Tenant == run.Tenant)
            {
                seen.Add(site.Subject);
                await run.SetAsync(new SiteChange(site.Subject) { Schedule = ManagerRun.Never }).ConfigureAwait(false);
                await run.SetAsync(SiteChange.From(run.Site($"new{seen.Count}"))).ConfigureAwait(false);
            }
        }

        Expect.InAnyOrder(
            "the sites",
            sites.Where(site => site.Tenant == run.Tenant).Select(site => site.Subject),
            seen
        );
    }

    private static async Task CompareAsync(ManagerRun run, params IEnumerable<SiteQuery> queries)
    {
        run.Require<ISiteFinder>();
        var sites = await GivenAsync(run).ConfigureAwait(false);
        foreach (var query in queries)
        {
            var found = await run.FindAsync(query).ConfigureAwait(false);
            Expect.Sequence("sites that do not match the query", [], found.Where(site => !query.Matches(site)));
            var expected = query.ApplyTo(sites).ToList();
            var actual = found.FindAll(run.Owns);
            Expect.Sequence("the sites", expected.Select(site => site.Subject), actual.Select(site => site.Subject));
            foreach (var (one, other) in expected.Zip(actual))
            {
                run.ExpectSame(one, other);
            }
        }
    }

    /// <summary>Sites whose order by subject, by due time, by age and by a language's collation all differ.</summary>
    private static async Task<Site[]> GivenAsync(ManagerRun run)
    {
        Site[] sites =
        [
            run.Site("ab", "www") with
            {
                Tenant = run.Tenant,
                Schedule = new() { DueAt = Due.AddHours(-1).ToOffset(TimeSpan.FromHours(12)), Failing = true },
            },
            run.Site("a-b") with
            {
                Tenant = run.Tenant,
                Schedule = new() { DueAt = Due.AddDays(1), Failing = true },
            },
            run.Site("x.apps") with
            {
                Tenant = run.Tenant.ToUpperInvariant(),
                Schedule = new() { DueAt = Due },
            },
            run.FullSite("a0"),
            run.Site("*.apps"),
            run.Site("a.b") with
            {
                Tenant = run.Tenant,
                Schedule = new() { DueAt = Due },
            },
        ];
        await run.GivenAsync(sites).ConfigureAwait(false);
        return sites;
    }
}
