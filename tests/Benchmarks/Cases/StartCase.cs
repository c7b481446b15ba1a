namespace Certwright.Benchmarks.Cases;

/// <summary>From the start of the server's process to the end of its first handshake.</summary>
internal static class StartCase
{
    public static async Task RunAsync(Bench bench)
    {
        using var home = new TempFolder();
        var pems = await FleetCache.PemFolderAsync(bench.Large);
        var caddy = await Timing.InTurnAsync(
            bench.Rounds(3),
            "s",
            ($"Caddy, {bench.Large:N0} sites", () => SecondsAsync(Caddy.StartAsync(home, pems))),
            ("Caddy, loading on demand", () => SecondsAsync(Caddy.StartOnDemandAsync(home, bench.Fleets.DirectoryUrl)))
        );

        foreach (var backend in (Backend[])[Backend.SQLite, Backend.Postgres])
        {
            var (few, many) = (
                await bench.Fleets.GetAsync(backend, 10),
                await bench.Fleets.GetAsync(backend, bench.Large)
            );
            var ours = await Timing.InTurnAsync(
                bench.Rounds(5),
                "s",
                ($"{backend}, 10 sites", () => SecondsAsync(few.ServeAsync())),
                ($"{backend}, {bench.Large:N0} sites", () => SecondsAsync(many.ServeAsync()))
            );
            bench.Report.AtMost($"start on {backend}, large fleet / 10 sites", ours[1] / ours[0], 1.3);
            bench.Report.AtMost($"start on {backend}, large fleet / Caddy", ours[1] / caddy[0], 1);
        }
    }

    public static async Task<double> SecondsAsync(Task<TlsServer> starting)
    {
        await using var server = await starting;
        return server.SecondsToStart;
    }
}
