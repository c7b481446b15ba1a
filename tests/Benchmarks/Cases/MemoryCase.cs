namespace Certwright.Benchmarks.Cases;

/// <summary>Resident memory while every name of the large fleet is visited once.</summary>
internal static class MemoryCase
{
    private const int Steps = 20;

    public static async Task RunAsync(Bench bench)
    {
        await using var server = await (await bench.Fleets.GetAsync(Backend.SQLite, bench.Large)).ServeAsync();
        var (size, megabytes, cpu) = (bench.Large / Steps, new List<double>(), new List<double>());
        for (var step = 0; step < Steps; step++)
        {
            cpu.Add(await server.VisitAsync(size, index => Leaves.Name((step * size) + index)));
            megabytes.Add(server.Usage.Megabytes);
        }

        Report.Median("a name that is not cached", cpu, "ms of CPU a handshake");
        bench.Report.Flat("MB while visiting every name", megabytes, 1.05);
        bench.Report.AtMost("peak MB while visiting every name", server.Usage.PeakMegabytes, 400);
    }
}
