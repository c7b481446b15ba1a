namespace Certwright.Benchmarks.Cases;

/// <summary>Server CPU for each full handshake, at a name's first visit and afterwards, and the memory that it takes.</summary>
internal static class HandshakeCase
{
    private const string Unit = "ms of CPU a handshake";
    private const int Rounds = 21;
    private const int FirstVisitTurns = 10;

    public static async Task RunAsync(Bench bench)
    {
        var (sites, busy, visits) = (bench.Small, bench.Scaled(300), bench.Scaled(3000));
        var pems = await FleetCache.PemFolderAsync(sites);
        using var home = new TempFolder();
        using var scratch = new TempFolder();
        var fleet = await bench.Fleets.GetAsync(Backend.SQLite, sites);
        await using var released = bench.HasRelease
            ? await (await fleet.CopyAsync(scratch["release"], Tool.Release)).ServeAsync()
            : null;
        await using var ours = await fleet.ServeAsync();
        await using var bare = await BareKestrel.StartAsync(pems);
        await using var caddy = await Caddy.StartAsync(home, pems);
        await using var floor = await BareKestrel.StartOnDemandAsync(pems);
        (string Name, TlsServer Server)[] servers =
        [
            ("Certwright", ours),
            ("bare Kestrel", bare),
            ("Caddy", caddy),
            ("bare Kestrel, loading on demand", floor),
        ];
        if (bench.HasRelease)
        {
            servers = [.. servers, (Tool.Release.Name, released)];
        }

        var first = await FirstVisitsAsync(servers, sites);

        // The runtime optimizes a method after thousands of calls, and this gives it time to finish.
        await Task.WhenAll(servers.Select(server => server.Server.VisitAsync(visits, _ => Any())));

        // Many short rounds, since a shared machine's speed drifts by more than the margins here.
        var even = await MeasureAsync("even", bench.Rounds(Rounds), visits / 6, _ => Any());
        bench.Report.AtMost("handshake CPU, even visits / bare Kestrel", even[0] / even[1], 1.05);

        // The servers are given time to learn which names are busy.
        await Task.WhenAll(servers.Select(server => server.Server.VisitAsync(2 * visits, Skewed)));

        // One name is the least that a handshake can cost on this runtime.
        var skewed = await MeasureAsync(
            "skewed",
            bench.Rounds(Rounds),
            visits / 4,
            Skewed,
            ("bare Kestrel, one name", () => bare.VisitAsync(visits / 4, _ => Leaves.Name(0)))
        );
        bench.Report.AtMost("handshake CPU, skewed visits / Caddy", skewed[0] / skewed[2], 1.25);
        if (bench.HasRelease)
        {
            bench.Report.AtMost("handshake CPU, first visits / last release", first[0] / first[^1], 0.6);
            bench.Report.AtMost("handshake CPU, even visits / last release", even[0] / even[^1], 1);
            bench.Report.AtMost("handshake CPU, skewed visits / last release", skewed[0] / skewed[^2], 1);
        }

        var resumed = await Timing.InTurnAsync(
            1,
            "% of busy names resume",
            [.. servers.Select(server => (server.Name, (Func<Task<double>>)(() => ResumeAsync(server.Server))))]
        );
        bench.Report.AtLeast("% of busy names that resume", resumed[0], 100);
        foreach (var (name, server) in servers)
        {
            Report.Note($"{name}: a peak of {server.Usage.PeakMegabytes:0} MB");
        }

        if (bench.HasRelease)
        {
            var share = ours.Usage.PeakMegabytes / released.Usage.PeakMegabytes;
            bench.Report.AtMost("peak memory / last release", share, 0.7);
        }

        string Any() => Leaves.Name(Random.Shared.Next(sites));

        // Spread over the fleet, so that being loaded first is no help.
        string Busy(int index) => Leaves.Name(index * (sites / busy));

        string Skewed(int visit) => visit % 10 == 0 ? Any() : Busy(Random.Shared.Next(busy));

        Task<double[]> MeasureAsync(
            string pattern,
            int rounds,
            int count,
            Func<int, string> name,
            params (string, Func<Task<double>>)[] others
        ) =>
            Timing.InTurnAsync(
                rounds,
                Unit,
                [
                    .. servers.Select(server =>
                        ($"{server.Name}, {pattern}", (Func<Task<double>>)(() => server.Server.VisitAsync(count, name)))
                    ),
                    .. others,
                ]
            );

        async Task<double> ResumeAsync(TlsServer server)
        {
            var firsts = Enumerable.Range(0, busy).Select(index => new Visit(server.Port, Busy(index))).ToList();
            await server.VisitAsync(visits / 3, _ => Any());
            return 100.0
                * firsts
                    .Index()
                    .Count(first =>
                    {
                        using var earlier = first.Item;
                        using var second = new Visit(server.Port, Busy(first.Index), earlier);
                        return second.Resumed;
                    })
                / busy;
        }
    }

    /// <summary>The mean over every name. The servers take turns, so that the machine's drift falls on all alike.</summary>
    private static async Task<double[]> FirstVisitsAsync((string Name, TlsServer Server)[] servers, int sites)
    {
        var means = new double[servers.Length];
        var each = sites / FirstVisitTurns;
        for (var turn = 0; turn < FirstVisitTurns; turn++)
        {
            var from = turn * each;
            foreach (var (index, (_, server)) in servers.Index())
            {
                means[index] += await server.VisitAsync(each, visit => Leaves.Name(from + visit)) / FirstVisitTurns;
            }
        }

        foreach (var (index, (name, _)) in servers.Index())
        {
            Report.Note($"{name}, first visits: {means[index]:0.##} {Unit}");
        }

        return means;
    }
}
