using System.Text.Json.Nodes;

namespace Certwright.TestKit;

internal static class GetChecks
{
    private const string Pick =
        "Gather the sites that hold lookup.Servername or lookup.Wildname, and give lookup.PickFrom of them.";

    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new(
                "get-unknown",
                run => run.ExpectHolderAsync(run.Name("nobody"), null),
                "Give null for a name that no site holds. Any other answer lets strangers order certificates."
            ),
            new("get-known-name", KnownAsync, Pick),
            new(
                "get-by-subject",
                SubjectAsync,
                "Give the site back whole: its altnames in order, its tenant and its settings."
            ),
            new("get-by-altname", AltnameAsync, "Look among every site's altnames, and compare whole names."),
            new("get-by-wildname", WildnameAsync, Pick + " A wildcard covers exactly one label."),
            new("exact-beats-wildcard", ExactAsync, Pick),
            new(
                "wildcard-as-subject",
                WildcardSubjectAsync,
                "Keep the *. of a subject: *.example.com and example.com are two sites."
            ),
            new("shared-name", SharedAsync, Pick),
            new(
                "unusual-names",
                UnusualAsync,
                "Keep DomainName.Value as it is: it may be an A-label, an IPv6 address or 253 characters long."
            ),
            new(
                "unknown-settings-survive",
                SettingsAsync,
                "Keep Site.Settings as JSON. Do not bind it to a class, or turn its values into text."
            ),
            new("results-are-copies", CopiesAsync, "Give site.Copy(): callers change what they get."),
            new(
                "problems",
                ProblemsAsync,
                "Report only entries that are malformed, and give an empty list when there are none."
            ),
        ];

    private static async Task KnownAsync(ManagerRun run)
    {
        Expect.SkipIf(run.Options.KnownName is null, "the options give no KnownName");
        var name = DomainName.Parse(run.Options.KnownName);
        var site = await run.GetAsync(name).ConfigureAwait(false);
        Expect.That(
            site is not null && site.Altnames.Any(altname => altname.Covers(name)),
            $"a site that covers {name}",
            site is null ? "null" : Expect.List(site.Altnames)
        );
        await run.ExpectHolderAsync(site!.Subject, site).ConfigureAwait(false);
    }

    private static async Task SubjectAsync(ManagerRun run)
    {
        await run.GivenAsync(run.FullSite(), run.Site("bare")).ConfigureAwait(false);
        await run.ExpectStoredAsync(run.FullSite()).ConfigureAwait(false);
        await run.ExpectStoredAsync(run.Site("bare")).ConfigureAwait(false);
    }

    private static async Task AltnameAsync(ManagerRun run)
    {
        var site = run.Site("shop", "www.store");
        await run.GivenAsync(site).ConfigureAwait(false);
        run.ExpectSame(site, await run.GetAsync(run.Name("www.store")).ConfigureAwait(false));
        foreach (var stranger in (string[])["ww.store", "store", "www.shop"])
        {
            await run.ExpectHolderAsync(run.Name(stranger), null).ConfigureAwait(false);
        }
    }

    private static async Task WildnameAsync(ManagerRun run)
    {
        var site = run.Site("shop", "*.apps");
        await run.GivenAsync(site).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("one.apps"), site).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("two.one.apps"), null).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("apps"), null).ConfigureAwait(false);
    }

    private static async Task ExactAsync(ManagerRun run)
    {
        Site early = run.Site("z", "early.apps"),
            wildcard = run.Site("*.apps"),
            late = run.Site("late.apps");
        await run.GivenAsync(early, wildcard, late).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("early.apps"), early).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("late.apps"), late).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("other.apps"), wildcard).ConfigureAwait(false);
    }

    private static async Task WildcardSubjectAsync(ManagerRun run)
    {
        await run.GivenAsync(run.Site("*.apps"), run.Site("apps")).ConfigureAwait(false);
        await run.ExpectStoredAsync(run.Site("*.apps")).ConfigureAwait(false);
        await run.ExpectStoredAsync(run.Site("apps")).ConfigureAwait(false);
    }

    private static async Task SharedAsync(ManagerRun run)
    {
        await run.GivenAsync(run.Site("c", "m"), run.Site("a", "m"), run.Site("b", "m")).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("m"), run.Site("a")).ConfigureAwait(false);
        await run.GivenAsync(run.Site("m")).ConfigureAwait(false);
        await run.ExpectHolderAsync(run.Name("m"), run.Site("m")).ConfigureAwait(false);
    }

    private static async Task UnusualAsync(ManagerRun run)
    {
        Site[] sites =
        [
            run.Site("xn--bcher-kva"),
            new(KitNames.Longest(run.Name("long"), 'a')),
            new(KitNames.Ipv6()),
            run.Site("many", [.. Enumerable.Range(1, 99).Select(i => $"n{i}.many")]),
        ];
        await run.GivenAsync(sites).ConfigureAwait(false);
        foreach (var site in sites)
        {
            run.ExpectSame(site, await run.GetAsync(site.Altnames[^1]).ConfigureAwait(false));
        }
    }

    private static async Task SettingsAsync(ManagerRun run)
    {
        const string Json = """
            {"kitText": "it's \"ü\" \\ 日本 😀\n${env:KIT}", "KitDate": "2001-02-03T04:05:06+02:00", "kitNumber": 9007199254740993,
             "kitFlag": false, "kitList": [1, "1", null, {"Deep": []}], "kitEmpty": {}}
            """;
        var site = run.Site("shop") with { Settings = JsonNode.Parse(Json)!.AsObject() };
        await run.GivenAsync(site).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await run.ExpectStoredAsync(site).ConfigureAwait(false);
    }

    private static async Task CopiesAsync(ManagerRun run)
    {
        var site = run.FullSite();
        await run.GivenAsync(site).ConfigureAwait(false);
        Spoil(await run.GetAsync(site.Subject).ConfigureAwait(false));
        await run.ExpectStoredAsync(site).ConfigureAwait(false);
        if (run.Plugin is ISiteFinder)
        {
            Spoil((await run.FindAsync(new SiteQuery { Subject = site.Subject }).ConfigureAwait(false)).Find(run.Owns));
            await run.ExpectStoredAsync(site).ConfigureAwait(false);
        }

        void Spoil(Site? result)
        {
            run.ExpectSame(site, result);
            run.Step("change the settings of the result");
            result!.Settings["kitNested"]!["a"] = "changed";
        }
    }

    private static async Task ProblemsAsync(ManagerRun run)
    {
        var reporter = run.Require<IProblemReporter>();
        await run.GivenAsync(run.FullSite()).ConfigureAwait(false);
        var problems = await run.CallAsync("get the problems", token =>
                reporter.GetProblemsAsync(new ProblemQuery(), token)
            )
            .ConfigureAwait(false);
        Expect.Sequence(
            "problems with a sound site",
            [],
            problems.Where(problem => problem.ToString().Contains(run.Id, StringComparison.Ordinal))
        );
    }
}
