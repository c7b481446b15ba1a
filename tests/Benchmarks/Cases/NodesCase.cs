namespace Certwright.Benchmarks.Cases;

/// <summary>How many rows of the sites PostgreSQL gives to nodes that start, with the same defaults or with new ones.</summary>
internal static class NodesCase
{
    private const string RowsRead =
        "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_user_tables WHERE relname = 'certwright_sites';";

    // A node begins what it reads in the background after five seconds.
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(10);

    public static async Task RunAsync(Bench bench)
    {
        var fleet = await bench.Fleets.EmptyAsync(Backend.Postgres);
        await Seeder.FillAsync(fleet, bench.Small);
        await ReadsAsync("the first node ever", nodes: 1);
        var atStart = await ReadsAsync("three nodes that start", nodes: 3);
        bench.Report.AtMost("rows read for each site when three nodes start", atStart, 0.1);

        // A real change would also make every site due, and the reads of those jobs would drown the nodes' own.
        await fleet.SqlAsync(
            """UPDATE certwright_records SET value = '{"v":1,"goal":"other"}' WHERE name = 'defaults';"""
        );
        var afterChange = await ReadsAsync("three nodes with new defaults", nodes: 3);
        bench.Report.AtMost("rows read for each site when three nodes have new defaults", afterChange, 1.5);

        async Task<double> ReadsAsync(string who, int nodes)
        {
            var before = await fleet.CountAsync(RowsRead);
            var starts = Enumerable.Range(0, nodes).Select(_ => bench.Fleets.NodeOf(fleet).ServeAsync());
            var servers = await Task.WhenAll(starts);
            try
            {
                await Task.Delay(Settling);
                await WaitUntilIdleAsync(fleet);
            }
            finally
            {
                await Task.WhenAll(servers.Select(server => server.DisposeAsync().AsTask()));
            }

            // A connection hands in its counts when it closes.
            await Task.Delay(TimeSpan.FromSeconds(2));
            return Report.Median(
                who,
                [(double)(await fleet.CountAsync(RowsRead) - before) / bench.Small],
                "rows for each site"
            );
        }
    }

    /// <summary>Until no pass over the sites is open and none is due.</summary>
    public static async Task WaitUntilIdleAsync(Workspace fleet)
    {
        const string Passes =
            "SELECT count(*) FROM certwright_records WHERE name = 'defaults' AND value NOT LIKE '%isOpen%' AND value NOT LIKE '%other%';";
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(10));
        while (await fleet.CountAsync(Passes) == 0 || await fleet.CountAsync(SoonestDue()) > 0)
        {
            await Task.Delay(TimeSpan.FromSeconds(1), patience.Token);
        }

        static string SoonestDue() =>
            "SELECT count(*) FROM (SELECT due_at FROM certwright_sites ORDER BY due_at LIMIT 1) AS soonest "
            + $"WHERE due_at <= {DateTimeOffset.UtcNow.ToUnixTimeMilliseconds()};";
    }
}
