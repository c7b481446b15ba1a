namespace Certwright.Benchmarks.Cases;

/// <summary>Server CPU for each full handshake, once every name has been visited.</summary>
internal static class HandshakeCase
{
    private const string Unit = "ms of CPU a handshake";
    private const int Rounds = 21;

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
        (string Name, TlsServer Server)[] servers = [("Certwright", ours), ("bare Kestrel", bare), ("Caddy", caddy)];
        if (bench.HasRelease)
        {
            servers = [.. servers, (Tool.Release.Name, released)];
        }

        await MeasureAsync("first visits", 1, sites, Leaves.Name);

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
            bench.NoSlowerThanRelease("handshake CPU, even visits", even[0] / even[3]);
            bench.NoSlowerThanRelease("handshake CPU, skewed visits", skewed[0] / skewed[3]);
        }

        var resumed = await Timing.InTurnAsync(
            1,
            "% of busy names resume",
            [.. servers.Select(server => (server.Name, (Func<Task<double>>)(() => ResumeAsync(server.Server))))]
        );
        bench.Report.AtLeast("% of busy names that resume", resumed[0], 100);
        Array.ForEach(servers, server => Report.Note($"{server.Name}: {server.Server.Usage.Megabytes:0} MB"));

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
}
