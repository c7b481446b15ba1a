using System.Text.Json.Nodes;

namespace Certwright.Benchmarks.Cases;

/// <summary>A million sites: the first handshake, the admin API, and memory while a fifth of the names are visited.</summary>
internal static class MillionCase
{
    private const int Steps = 20;

    public static async Task RunAsync(Bench bench)
    {
        foreach (var backend in (Backend[])[Backend.SQLite, Backend.Postgres])
        {
            var (few, many) = (
                await bench.Fleets.GetAsync(backend, 10),
                await bench.Fleets.GetAsync(backend, bench.Million)
            );
            var what = $"{bench.Million:N0} sites on {backend}";
            Report.Median($"the database of {what}", [await many.CountAsync(SizeQuery(backend)) / 1e6], "MB");
            await MeasureAdminAsync(bench, many, what);
            var starts = await Timing.InTurnAsync(
                bench.Rounds(5),
                "s",
                ($"first handshake, 10 sites on {backend}", () => StartCase.SecondsAsync(few.ServeAsync())),
                ($"first handshake, {what}", () => StartCase.SecondsAsync(many.ServeAsync()))
            );
            bench.Report.AtMost($"first handshake, {what} / 10 sites", starts[1] / starts[0], 1.3);
            await MeasureMemoryAsync(bench, many, what);
        }
    }

    private static string SizeQuery(Backend backend) =>
        backend == Backend.SQLite
            ? "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size;"
            : "SELECT pg_database_size(current_database());";

    private static async Task MeasureAdminAsync(Bench bench, Workspace fleet, string what)
    {
        var token = (string)JsonNode.Parse(await fleet.RunAsync("token", "create", "--json"))["token"];
        fleet.AdminPort = Ports.Next();
        await using var server = await fleet.ServeAsync();
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        client.BaseAddress = new($"http://127.0.0.1:{fleet.AdminPort}/api/v1/");
        client.DefaultRequestHeaders.Authorization = new("Bearer", token);
        fleet.AdminPort = null;

        // The first node that a fleet ever has reads it once.
        await NodesCase.WaitUntilIdleAsync(fleet);
        var (last, middle) = (Leaves.Name(bench.Million - 1), Leaves.Name(bench.Million / 2));
        await MeasureAsync("a page", $"sites?after={middle}", reply => reply["sites"].AsArray().Count, 50);
        await MeasureAsync("a search for the last name", $"sites?q={last}", reply => reply["sites"].AsArray().Count, 1);
        await MeasureAsync("a search that all match", "sites?q=bench", reply => reply["sites"].AsArray().Count, 50);
        await MeasureAsync("the summary", "summary", reply => (int)reply["counts"]["valid"], bench.Million);

        async Task MeasureAsync(string request, string path, Func<JsonNode, int> count, int expected)
        {
            var seconds = await Timing.InTurnAsync(bench.Rounds(3), "s", ($"{request}, {what}", AskAsync));
            bench.Report.AtMost($"seconds for {request}, {what}", seconds[0], 1);

            async Task<double> AskAsync()
            {
                var reply = "";
                var took = await Timing.SecondsAsync(async () => reply = await client.GetStringAsync(path));
                Timing.Require(count(JsonNode.Parse(reply)), expected, $"sites in {request}");

                // A summary is cached for twenty times as long as it took, up to a minute.
                await Task.Delay(TimeSpan.FromSeconds(path == "summary" ? 1.1 + Math.Min(20 * took, 60) : 0));
                return took;
            }
        }
    }

    private static async Task MeasureMemoryAsync(Bench bench, Workspace fleet, string what)
    {
        await using var server = await fleet.ServeAsync();
        var (size, megabytes, cpu) = (bench.Million / 5 / Steps, new List<double>(), new List<double>());
        for (var step = 0; step < Steps; step++)
        {
            // A prime stride scatters the visits over the whole fleet, and meets no name twice.
            cpu.Add(
                await server.VisitAsync(size, index =>
                    Leaves.Name((int)(((step * size) + index) * 7919L % bench.Million))
                )
            );
            megabytes.Add(server.Usage.Megabytes);
        }

        Report.Median($"a name that is not cached, {what}", cpu, "ms of CPU a handshake");
        bench.Report.Flat($"MB while visiting a fifth of {what}", megabytes, 1.05);
        bench.Report.AtMost($"peak MB while visiting a fifth of {what}", server.Usage.PeakMegabytes, 300);
    }
}
