using Certwright.Sites;

namespace Certwright.Benchmarks.Cases;

/// <summary>Work that must not grow with the fleet. It is timed inside a process, where start-up cannot hide growth; <c>add</c> is also timed as a command.</summary>
internal static class LookupCase
{
    private const string Added = "added.bench.test";

    public static async Task RunAsync(Bench bench)
    {
        foreach (var backend in (Backend[])[Backend.SQLite, Backend.Postgres])
        {
            var (few, many) = (
                await bench.Fleets.GetAsync(backend, bench.Small),
                await bench.Fleets.GetAsync(backend, bench.Large)
            );
            await using var small = few.Open();
            await using var large = many.Open();
            await CompareAsync("finding the due sites", 101, (_, engine) => FindAsync(engine));
            await CompareAsync("adding a site", 101, (_, engine) =>
                AddAsync(engine, () => engine.Sites.AddAsync(new Site(Added)))
            );
            await CompareAsync("the add command", bench.Rounds(5), (workspace, engine) =>
                AddAsync(engine, () => workspace.RunAsync("add", "--subject", Added))
            );

            async Task CompareAsync(string what, int rounds, Func<Workspace, CertwrightEngine, Task<double>> seconds)
            {
                var times = await Timing.InTurnAsync(
                    rounds,
                    "ms",
                    ($"{what} on {backend}, {bench.Small:N0} sites", async () => 1000 * await seconds(few, small)),
                    ($"{what} on {backend}, {bench.Large:N0} sites", async () => 1000 * await seconds(many, large))
                );
                bench.Report.AtMost($"{what} on {backend}, ten times the sites", times[1] / times[0], 1.5);
            }
        }
    }

    private static async Task<double> FindAsync(CertwrightEngine engine)
    {
        var first = await engine.Part<SiteDirectory>().GetAsync(DomainName.Parse(Leaves.Name(0)), default);
        return await Timing.SecondsAsync(async () =>
            Timing.Require(
                await engine
                    .Part<SiteDirectory>()
                    .FindAsync(new() { DueBy = first.Schedule.DueAt }, default)
                    .CountAsync(),
                Seeder.DueFirst,
                "due sites"
            )
        );
    }

    private static async Task<double> AddAsync(CertwrightEngine engine, Func<Task> add)
    {
        var seconds = await Timing.SecondsAsync(add);
        Timing.Require(
            await engine.Part<SiteDirectory>().RemoveAsync(DomainName.Parse(Added), default) is null ? 0 : 1,
            1,
            "added sites"
        );
        return seconds;
    }
}
