namespace Certwright.Benchmarks.Cases;

/// <summary>The commands that touch every site, on each manager that outlives a process and can list its sites.</summary>
internal static class FleetCase
{
    public static async Task RunAsync(Bench bench)
    {
        foreach (var backend in Enum.GetValues<Backend>())
        {
            await CompareAsync("import sites", async sites =>
                await (await bench.Fleets.EmptyAsync(backend)).ImportAsync(sites)
            );

            // A fleet may or may not be in the page cache, so both are read once before they are compared.
            await Timing.InTurnAsync(
                1,
                "s",
                [
                    .. new[] { bench.Small, bench.Large }.Select(sites =>
                        ($"first list on {backend}, {sites:N0} sites", (Func<Task<double>>)(() => ListAsync(sites)))
                    ),
                ]
            );
            await CompareAsync("list", ListAsync);
            await CompareAsync("renew", async sites =>
                await (await bench.Fleets.GetAsync(backend, sites)).TimeAsync(["renew"], "outcome", "unchanged", sites)
            );

            async Task<double> ListAsync(int sites) =>
                await (await bench.Fleets.GetAsync(backend, sites)).TimeAsync(["list"], "status", "valid", sites);

            async Task CompareAsync(string what, Func<int, Task<double>> seconds)
            {
                var small = await Timing.InTurnAsync(
                    bench.Rounds(3),
                    "s",
                    ($"{what} on {backend}, {bench.Small:N0} sites", () => seconds(bench.Small))
                );
                var large = await Timing.InTurnAsync(
                    1,
                    "s",
                    ($"{what} on {backend}, {bench.Large:N0} sites", () => seconds(bench.Large))
                );
                bench.Report.AtMost($"{what} on {backend}, ten times the sites", large[0] / small[0], 12);
            }
        }
    }
}
