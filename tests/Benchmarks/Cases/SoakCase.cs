using System.Diagnostics;

namespace Certwright.Benchmarks.Cases;

/// <summary>Ten minutes of handshakes, on sites whose certificates live so briefly that they are renewed all the while.</summary>
internal static class SoakCase
{
    private const int Steps = 30;

    public static async Task RunAsync(Bench bench)
    {
        var (sites, step) = (bench.Scaled(1000), TimeSpan.FromSeconds(bench.Scaled(600)) / Steps);
        await using var ca = await Pebble.StartAsync(new() { Lifetime = TimeSpan.FromMinutes(3) });
        using var folder = new TempFolder();
        var workspace = await Workspace.WithSitesAsync(folder.Path, Backend.SQLite, ca, sites);
        await workspace.RunAsync("renew");
        await using var server = await workspace.ServeAsync();

        var (clock, samples, visits, served) = (Stopwatch.StartNew(), new List<Usage>(), 0, 0);
        while (samples.Count < Steps)
        {
            served += await server.TryAsync(sites, Leaves.Name);
            visits += sites;
            if (clock.Elapsed >= step * (samples.Count + 1))
            {
                samples.Add(server.Usage);
            }
        }

        Report.Note($"{visits:N0} handshakes and {ca.IssuedCount - sites:N0} renewals in {clock.Elapsed.TotalSeconds:0} s");
        bench.Report.AtLeast("renewals of each site in the soak", (double)(ca.IssuedCount - sites) / sites, 3);
        bench.Report.AtMost("handshakes in the soak without a good certificate", visits - served, 0);
        bench.Report.Flat("MB in the soak", [.. samples.Select(sample => sample.Megabytes)], 1.05);

        // Connections to the CA and the pool's threads come and go with each wave of renewals.
        bench.Report.Flat("handles in the soak", [.. samples.Select(sample => (double)sample.Handles)], 1.2);
        bench.Report.Flat("threads in the soak", [.. samples.Select(sample => (double)sample.Threads)], 1.2);
    }
}
