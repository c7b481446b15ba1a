using System.Diagnostics;

namespace Certwright.Benchmarks.Cases;

/// <summary>Ten minutes of handshakes, while certificates are revoked in turn, so that the server renews all the while.</summary>
internal static class SoakCase
{
    private const int Steps = 30;

    public static async Task RunAsync(Bench bench)
    {
        var (sites, step) = (bench.Scaled(300), TimeSpan.FromSeconds(bench.Scaled(600)) / Steps);

        // Pebble deadlocks within minutes on a busy machine, so it only lends its DNS server, and the local CA issues.
        await using var pebble = await Pebble.StartAsync();
        using var folder = new TempFolder();
        var (workspace, port) = (new Workspace(folder.Path) { HttpPort = pebble.HttpPort }, Ports.Next());
        await using var ca = await workspace.StartAsync(
            "ca",
            "--listen",
            $"{port}",
            "--http-port",
            $"{pebble.HttpPort}",
            "--dns-resolvers",
            pebble.DnsServer
        );
        await ca.WaitForLogAsync("Root:");
        await workspace
            .Configure(
                Backend.SQLite,
                Said(ca, "Directory:"),
                new() { ["caBundle"] = Said(ca, "Root:"), ["dnsResolvers"] = new[] { pebble.DnsServer } }
            )
            .ImportAsync(sites);
        await workspace.RunAsync("renew");
        await using var server = await workspace.ServeAsync();
        await using var engine = workspace.Open();

        var (clock, samples, visits, served) = (Stopwatch.StartNew(), new List<Usage>(), 0, 0);
        while (samples.Count < Steps)
        {
            var revoking = Task.WhenAll(
                Enumerable
                    .Range(samples.Count * sites / 5, sites / 5)
                    .Select(index => engine.RevokeAsync(Leaves.Name(index % sites)))
            );
            for (; clock.Elapsed < step * (samples.Count + 1); visits += sites)
            {
                served += await server.TryAsync(sites, Leaves.Name);
            }

            await revoking;
            samples.Add(server.Usage);
        }

        var renewals = server.CountInLog("cert_renewal");
        Report.Note($"{visits:N0} handshakes and {renewals:N0} renewals in {clock.Elapsed.TotalSeconds:0} s");
        bench.Report.AtLeast("renewals of each site in the soak", (double)renewals / sites, 3);
        bench.Report.AtMost("handshakes in the soak without a good certificate", visits - served, 0);
        bench.Report.Flat("MB in the soak", [.. samples.Select(sample => sample.Megabytes)], 1.05);

        // Connections to the CA and the pool's threads come and go with each wave of renewals.
        bench.Report.Flat("handles in the soak", [.. samples.Select(sample => (double)sample.Handles)], 1.2);
        bench.Report.Flat("threads in the soak", [.. samples.Select(sample => (double)sample.Threads)], 1.2);
    }

    private static string Said(ServerProcess ca, string label) => ca.Log.Split(label)[1].Split('\n')[0].Trim();
}
