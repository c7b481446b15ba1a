using System.Text.Json.Nodes;

namespace Certwright.TestKit;

/// <summary>
/// What keeps a very large fleet cheap. Each filter is asked only of a manager whose interface needs it.
/// </summary>
internal static class FleetChecks
{
    private static readonly DateTimeOffset Now = ManagerRun.Never.DueAt;

    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new(
                "count",
                CountAsync,
                "Count each of the tenant's sites once, by its days in UTC. One is due when it has reached either time."
            ),
            new(
                "find-by-expiry",
                ExpiryAsync,
                "Give the sites that expire at or before ExpiresBy, by subject. One with no certificate never expires."
            ),
            new(
                "find-for-passes",
                PassesAsync,
                "Apply DueAfter, DueBeforeRenewal and HasOwnDelivery as SiteQuery.Matches does."
            ),
            new(
                "checkpoint-replaces",
                ReplaceAsync,
                "Store the text only when the stored one is exactly Expected, "
                    + "where every process sees it. Null is none."
            ),
            new(
                "checkpoint-race",
                RaceAsync,
                "Compare and store in one step (in SQL, UPDATE ... WHERE value = @expected), so that one caller wins."
            ),
        ];

    private static async Task CountAsync(ManagerRun run)
    {
        var counter = run.Require<ISiteCounter>();
        var sites = await GivenAsync(run).ConfigureAwait(false);
        var query = new CountQuery(Now) { Tenant = run.Tenant };
        var counts = await run.CallAsync("count the tenant's sites", token => counter.CountAsync(query, token))
            .ConfigureAwait(false);
        var expected = sites.Where(site => site.Tenant == run.Tenant).Select(site => SiteCount.Of(site.Schedule, Now));
        Expect.InAnyOrder("the counts", AddUp(expected), AddUp(counts));

        var all = await run.CallAsync("count all sites", token => counter.CountAsync(new(Now), token))
            .ConfigureAwait(false);
        var total = all.Sum(count => count.Sites);
        Expect.That(total >= sites.Length, $"at least {sites.Length} sites in all", $"{total}");

        static IEnumerable<SiteCount> AddUp(IEnumerable<SiteCount> counts) =>
            counts
                .GroupBy(count => count with { Sites = 0, Due = 0 })
                .Select(alike =>
                    alike.Key with
                    {
                        Sites = alike.Sum(each => each.Sites),
                        Due = alike.Sum(each => each.Due),
                    }
                );
    }

    private static Task ExpiryAsync(ManagerRun run)
    {
        run.Require<ISiteCounter>();
        return CompareAsync(
            run,
            new() { ExpiresBy = Now },
            new() { ExpiresBy = Now.AddMilliseconds(-1) },
            new()
            {
                ExpiresBy = Now.AddDays(40),
                After = run.Name("b"),
                Limit = 2,
            }
        );
    }

    private static Task PassesAsync(ManagerRun run)
    {
        run.Require<ICheckpointKeeper>();
        return CompareAsync(
            run,
            new() { DueBy = DateTimeOffset.MaxValue, DueAfter = Now },
            new()
            {
                DueBy = DateTimeOffset.MaxValue,
                DueAfter = Now,
                DueBeforeRenewal = true,
            },
            new() { HasOwnDelivery = true }
        );
    }

    private static async Task ReplaceAsync(ManagerRun run)
    {
        const string Text = """{"after":"it's é"}""";
        var (name, peer) = (NameOf(run), run.Peer());
        await ExpectAsync(new(name, "none", Text), replaced: false, stored: null).ConfigureAwait(false);
        await ExpectAsync(new(name, null, Text), replaced: true, stored: Text).ConfigureAwait(false);
        await ExpectAsync(new(name, null, "next"), replaced: false, stored: Text).ConfigureAwait(false);
        await ExpectAsync(new(name, Text.ToUpperInvariant(), "next"), replaced: false, stored: Text)
            .ConfigureAwait(false);
        await ExpectAsync(new(name, Text, "next"), replaced: true, stored: "next").ConfigureAwait(false);
        await ExpectAsync(new(name, Text, null), replaced: false, stored: "next").ConfigureAwait(false);
        await ExpectAsync(new(name, "next", null), replaced: true, stored: null).ConfigureAwait(false);

        async Task ExpectAsync(CheckpointChange change, bool replaced, string? stored)
        {
            Expect.Equal(
                "whether it was replaced",
                replaced,
                await SwapAsync(run, run.Plugin, change).ConfigureAwait(false)
            );
            var reading = run.CallAsync($"get the checkpoint {name}", token =>
                ((ICheckpointKeeper)peer).GetCheckpointAsync(new(name), token)
            );
            Expect.Equal("its text", stored, await reading.ConfigureAwait(false));
        }
    }

    private static async Task RaceAsync(ManagerRun run)
    {
        var name = NameOf(run);
        IManager[] nodes = [run.Plugin, run.Peer()];
        var winners = 0;
        await SwapAsync(run, run.Plugin, new(name, null, "start")).ConfigureAwait(false);
        await run.TogetherAsync(4, TryAsync).ConfigureAwait(false);
        Expect.Equal("how many replaced it", 1, winners);

        async Task TryAsync(int i)
        {
            var won = await SwapAsync(run, nodes[i % 2], new(name, "start", $"node {i}")).ConfigureAwait(false);
            Interlocked.Add(ref winners, won ? 1 : 0);
        }
    }

    private static string NameOf(ManagerRun run)
    {
        var keeper = run.Require<ICheckpointKeeper>();
        run.RequireWrites();
        var name = $"kit-{run.Id}";
        run.Defer($"The checkpoint {name}", async token =>
        {
            var text = await keeper.GetCheckpointAsync(new(name), token).ConfigureAwait(false);
            await keeper.ReplaceCheckpointAsync(new(name, text, null), token).ConfigureAwait(false);
        });
        return name;
    }

    private static Task<bool> SwapAsync(ManagerRun run, IManager node, CheckpointChange change) =>
        run.CallAsync($"replace {change}", token => ((ICheckpointKeeper)node).ReplaceCheckpointAsync(change, token));

    private static async Task CompareAsync(ManagerRun run, params SiteQuery[] queries)
    {
        var sites = await GivenAsync(run).ConfigureAwait(false);
        foreach (var query in queries.Select(query => query with { Tenant = run.Tenant }))
        {
            var found = await run.FindAsync(query).ConfigureAwait(false);
            var expected = query.ApplyTo(sites).Select(site => site.Subject);
            Expect.Sequence("the sites", expected, found.Select(site => site.Subject));
        }
    }

    private static async Task<Site[]> GivenAsync(ManagerRun run)
    {
        run.Require<ISiteFinder>();
        var renewal = Now.AddDays(10);
        var resting = new SiteSchedule
        {
            DueAt = renewal,
            RenewAt = renewal,
            ExpiresAt = Now.AddDays(40),
        };
        Site[] sites =
        [
            Of("a", resting) with
            {
                Settings = new() { ["Targets"] = new JsonArray() },
            },
            Of("b", resting with { DueAt = Now.AddDays(2) }) with
            {
                Settings = new() { ["hooks"] = new JsonArray() },
            },
            Of("c", resting with { RenewAt = Now }) with
            {
                Settings = new() { ["kitText"] = "hooks" },
            },
            Of("d", resting with { RenewAt = Now.AddMilliseconds(1) }),
            Of("e", resting with { RenewAt = null, ExpiresAt = Now, Failing = true }),
            Of("f", new() { DueAt = Now.AddDays(1) }),
            Of("g", resting) with
            {
                Tenant = $"{run.Tenant}2",
            },
        ];
        await run.GivenAsync(sites).ConfigureAwait(false);
        return sites;

        Site Of(string name, SiteSchedule schedule) => run.Site(name) with { Tenant = run.Tenant, Schedule = schedule };
    }
}
