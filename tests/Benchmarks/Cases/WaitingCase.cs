using Certwright.Sites;

namespace Certwright.Benchmarks.Cases;

/// <summary>
/// What `serve` spends on names that wait for their DNS, at the pace of their first week. Half of them have no address,
/// and half point at an address that refuses.
/// </summary>
internal static class WaitingCase
{
    private static readonly TimeSpan Pace = TimeSpan.FromMinutes(15);

    public static async Task RunAsync(Bench bench)
    {
        var names = bench.Small;
        var zone = new Dictionary<string, string> { ["bench.test"] = "edge A 127.0.0.1\n*.elsewhere A 127.0.0.9" };
        await using var dns = await Bind.StartAsync(zone);
        await using var ca = await Pebble.StartAsync(new() { DnsServer = dns.Server });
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
        var seededAt = await SeedAsync(workspace, names);

        await using var server = await workspace.StartAsync("serve");
        await server.WaitForPortAsync(ca.TlsPort);
        var window = TimeSpan.FromSeconds(Math.Max(20, bench.Scaled(120)));
        await Task.Delay(window);
        var (before, from) = (Usage.Of(server), DateTimeOffset.UtcNow);
        await Task.Delay(window);
        var (cpu, until) = (Usage.Of(server).Cpu - before.Cpu, DateTimeOffset.UtcNow);

        await using var engine = workspace.Open();
        var looks = await engine
            .Sites.FindAsync()
            .Select(site => SiteNotes.Of(site).Look.At)
            .CountAsync(at => at > seededAt && at >= from && at < until);
        Timing.Require(ca.OrderCount, 0, "orders");
        Timing.Require(Math.Sign(looks), 1, "signs of a look");
        Report.Note($"{looks} looks in {window.TotalSeconds:0} s, {cpu.TotalMilliseconds / looks:0.00} ms of CPU each");
        bench.Report.AtMost($"{names:N0} waiting names, % of one core", 100 * (cpu / (until - from)), 5);
    }

    /// <summary>As if the names had been added a day ago, with their next looks spread over one period.</summary>
    private static async Task<DateTimeOffset> SeedAsync(Workspace workspace, int names)
    {
        await using var engine = workspace.Open();
        var config = await engine.Config.GetAsync(default);
        var now = DateTimeOffset.UtcNow;
        await engine.Part<SiteDirectory>().SetAsync([.. Enumerable.Range(0, names).Select(ChangeOf)], default);
        return now;

        SiteChange ChangeOf(int index)
        {
            var subject = index % 2 == 0 ? $"s{index}.bench.test" : $"s{index}.elsewhere.bench.test";
            var site = new Site(subject) { Tenant = Seeder.TenantOf(index) };
            var look = new LookNotes
            {
                Reach = Reach.Away,
                Problem = new(ErrorCodes.NoAddress, "It has no address.", "Give it one."),
                At = now - Pace,
                NextAt = now + (Pace * index / names),
                EagerSince = now.AddDays(-1),
                AbsentSince = now.AddDays(-1),
            };
            var notes = new SiteNotes { Fingerprint = config.PlanFor(site).Fingerprint, Look = look };
            var schedule = new SiteSchedule { DueAt = look.NextAt.Value.AddMilliseconds(1), Notes = notes.ToJson() };
            return SiteChange.From(site with { Schedule = schedule });
        }
    }
}
