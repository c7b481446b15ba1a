namespace Certwright.Benchmarks.Cases;

/// <summary>Handshakes for names that no site holds, each asked for once, with a visit to a cached name among every fifty.</summary>
internal static class FloodCase
{
    private const int Sites = 100;
    private const int Steps = 12;
    private const int OneIn = 50;

    public static async Task RunAsync(Bench bench)
    {
        await using var ca = await Pebble.StartAsync();
        using var folder = new TempFolder();
        var workspace = new Workspace(folder.Path).Configure(Backend.SQLite, ca);
        await Seeder.FillAsync(workspace, Sites);
        await using var server = await workspace.ServeAsync();
        await server.VisitAsync(Sites, Leaves.Name);

        var (size, served, megabytes) = (bench.Scaled(10_000), 0, new List<double>());
        var seconds = await Timing.SecondsAsync(async () =>
        {
            for (var step = 0; step < Steps; step++)
            {
                served += await server.TryAsync(size, index =>
                    index % OneIn == 0 ? Leaves.Name(Random.Shared.Next(Sites)) : $"{Guid.NewGuid():N}.bench.test"
                );
                megabytes.Add(server.Usage.Megabytes);
            }
        });

        Report.Note($"{Steps * size:N0} handshakes, {Steps * size / seconds:0} a second");
        bench.Report.Flat("MB in a flood", megabytes, 1.05);
        bench.Report.AtMost("orders in a flood", ca.OrderCount, 0);
        bench.Report.AtLeast(
            "% of visits to cached names served in a flood",
            100.0 * served / (Steps * size / OneIn),
            100
        );
    }
}
