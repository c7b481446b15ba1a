namespace Certwright.Benchmarks.Cases;

/// <summary>The commands that touch every site, on each manager that outlives a process and can list its sites.</summary>
internal static class FleetCase
{
    public static async Task RunAsync(Bench bench)
    {
        foreach (var backend in Enum.GetValues<Backend>())
        {
            var imports = await Timing.InTurnAsync(
                1,
                "s",
                ($"import sites on {backend}, {bench.Small:N0} sites", () => ImportAsync(bench.Small)),
                ($"import sites on {backend}, {bench.Large:N0} sites", () => ImportAsync(bench.Large))
            );
            bench.Report.AtMost($"import sites on {backend}, ten times the sites", imports[1] / imports[0], 12);
            await CompareAsync(bench, backend, "list", "status", "valid");
            await CompareAsync(bench, backend, "renew", "outcome", "unchanged");

            async Task<double> ImportAsync(int sites) =>
                await (await bench.Fleets.EmptyAsync(backend)).ImportAsync(sites);
        }
    }

    private static async Task CompareAsync(Bench bench, Backend backend, string command, string field, string value)
    {
        var what = $"{command} on {backend}";
        var (small, large) = (
            await bench.Fleets.GetAsync(backend, bench.Small),
            await bench.Fleets.GetAsync(backend, bench.Large)
        );
        var released = bench.HasRelease ? await bench.Fleets.GetAsync(backend, bench.Large, Tool.Release) : null;

        // These runs also bring the fleets into the page cache.
        var peaks = await Timing.InTurnAsync(
            1,
            "MB",
            ($"{what}, {bench.Small:N0} sites", () => small.PeakMegabytesAsync(command, "--json")),
            ($"{what}, {bench.Large:N0} sites", () => large.PeakMegabytesAsync(command, "--json"))
        );
        if (backend != Backend.Files)
        {
            bench.Report.AtMost($"memory of {what}, ten times the sites", peaks[1] / peaks[0], 1.25);
        }

        var seconds = await Timing.InTurnAsync(
            bench.Rounds(3),
            "s",
            ($"{what}, {bench.Small:N0} sites", () => small.TimeAsync([command], field, value, bench.Small)),
            ($"{what}, {bench.Large:N0} sites", () => large.TimeAsync([command], field, value, bench.Large))
        );
        bench.Report.AtMost($"{what}, ten times the sites", seconds[1] / seconds[0], 12);
        if (released is not null)
        {
            // Today's tool warms the release's fleet, since it is quicker and its list writes nothing.
            await released.For(Tool.Current).PeakMegabytesAsync("list", "--json");
            var before = await Timing.InTurnAsync(
                1,
                "s",
                ($"{what}, {Tool.Release.Name}", () => released.TimeAsync([command], field, value, bench.Large))
            );
            bench.Report.AtMost($"{what} / last release", seconds[1] / before[0], 0.333);
        }
    }
}
