using Certwright.Sites;

namespace Certwright.Benchmarks.Cases;

/// <summary>
/// What `serve` spends on names that wait for their DNS, at the pace of their first week and of their first hour. Half
/// of them have no address, and half point at an address that refuses.
/// </summary>
internal static class WaitingCase
{
    private static readonly Pace FirstWeek = new("first week", Age: TimeSpan.FromDays(1), TimeSpan.FromMinutes(15));
    private static readonly Pace FirstHour = new("first hour", Age: TimeSpan.FromMinutes(15), TimeSpan.FromSeconds(30));

    public static async Task RunAsync(Bench bench)
    {
        var week = await MeasureAsync(bench, FirstWeek);
        Report.Note($"{week.Cpu.TotalMilliseconds / week.Looks:0.00} ms of CPU for each look");
        bench.Report.AtMost($"{bench.Small:N0} waiting names, % of one core", week.Percent, 5);

        // Here most looks are glances, each of which is one query. The others ask as many as in the first week.
        var hour = await MeasureAsync(bench, FirstHour);
        var looks = hour.Looks + hour.Queries - ((double)hour.Looks * week.Queries / week.Looks);
        Report.Note($"{looks / hour.Window.TotalSeconds:0} looks and glances a second");
        Report.Note($"{hour.Cpu.TotalMilliseconds / looks:0.000} ms of CPU for each");
        bench.Report.AtMost($"{bench.Small:N0} names in their first hour, % of one core", hour.Percent, 5);
        var period = hour.Window.TotalSeconds * bench.Small / looks;
        bench.Report.AtMost("seconds between a name's looks in its first hour", Math.Round(period), 30);
    }

    private static async Task<Measured> MeasureAsync(Bench bench, Pace pace)
    {
        var zone = new Dictionary<string, string> { ["bench.test"] = "edge A 127.0.0.1\n*.elsewhere A 127.0.0.9" };
        await using var bind = await Bind.StartAsync(zone);
        using var dns = new CountingDns(bind.Server);
        await using var ca = await Pebble.StartAsync(new() { DnsServer = bind.Server });
        using var folder = new TempFolder();
        var workspace = new Workspace(folder.Path) { HttpPort = ca.HttpPort }.Configure(
            Backend.SQLite,
            ca.DirectoryUrl,
            new()
            {
                ["caBundle"] = ca.CaBundlePath,
                ["dnsResolvers"] = new[] { dns.Server },
                ["onboarding"] = new { cname = "edge.bench.test" },
            }
        );
        await workspace.ListenAsync(ca.TlsPort);
        await SeedAsync(workspace, bench.Small, pace);

        await using var server = await workspace.StartAsync("serve");
        await server.WaitForPortAsync(ca.TlsPort);
        var window = TimeSpan.FromSeconds(Math.Max(30, bench.Scaled(120)));
        await Task.Delay(window);
        var (before, asked, from) = (Usage.Of(server), dns.Queries, DateTimeOffset.UtcNow);
        await Task.Delay(window);
        var (cpu, queries, until) = (Usage.Of(server).Cpu - before.Cpu, dns.Queries - asked, DateTimeOffset.UtcNow);

        await using var engine = workspace.Open();
        var looks = await engine
            .Sites.FindAsync()
            .Select(site => SiteNotes.Of(site).Look.At)
            .CountAsync(at => at >= from && at < until);
        Timing.Require(ca.OrderCount, 0, "orders");
        Timing.Require(Math.Sign(looks), 1, "signs of a look");
        Report.Note($"{pace.Name}: {looks} stored looks and {queries} DNS queries in {window.TotalSeconds:0} s");
        return new(cpu, until - from, looks, queries);
    }

    /// <summary>As if the names had been added a while ago, with their next looks spread over one period.</summary>
    private static async Task SeedAsync(Workspace workspace, int names, Pace pace)
    {
        await using var engine = workspace.Open();
        var config = await engine.Config.GetAsync(default);
        var now = DateTimeOffset.UtcNow;
        await engine.Part<SiteDirectory>().SetAsync([.. Enumerable.Range(0, names).Select(ChangeOf)], default);

        SiteChange ChangeOf(int index)
        {
            var subject = index % 2 == 0 ? $"s{index}.bench.test" : $"s{index}.elsewhere.bench.test";
            var site = new Site(subject) { Tenant = Seeder.TenantOf(index) };
            var look = new LookNotes
            {
                Tenant = site.Tenant,
                Reach = Reach.Away,
                Problem = new(ErrorCodes.NoAddress, "It has no address.", "Give it one."),
                At = now - pace.Period,
                NextAt = now + (pace.Period * index / names),
                EagerSince = now - pace.Age,
                AbsentSince = now - pace.Age,
            };
            var notes = new SiteNotes { Fingerprint = config.PlanFor(site).Fingerprint, Look = look };
            var schedule = new SiteSchedule { DueAt = look.NextAt.Value.AddMilliseconds(1), Notes = notes.ToJson() };
            return SiteChange.From(site with { Schedule = schedule });
        }
    }

    private sealed record Pace(string Name, TimeSpan Age, TimeSpan Period);

    private sealed record Measured(TimeSpan Cpu, TimeSpan Window, int Looks, int Queries)
    {
        public double Percent => 100 * (Cpu / Window);
    }
}
