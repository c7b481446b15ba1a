using System.Diagnostics;
using Certwright.Issuance;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Benchmarks.Cases;

/// <summary>
/// A day of asking a CA when to renew, on a simulated clock. The engine runs in this process, on SQLite, where triggers
/// count every row that is written. The CA is a stand-in whose answer never changes.
/// </summary>
internal static class AriCase
{
    private const int AsksInADay = 4;

    private static readonly TimeSpan Wait = TimeSpan.FromDays(1) / AsksInADay;
    private static readonly TimeSpan Tick = TimeSpan.FromMinutes(10);
    private static readonly string[] Tables =
    [
        "sites",
        "names",
        "certificates",
        "records",
        "leases",
        "changes",
        "feeds",
    ];
    private static readonly string[] Writes = ["INSERT", "UPDATE", "DELETE"];

    public static async Task RunAsync(Bench bench, int sites)
    {
        var start = DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds());
        var known = new AriState(start + Wait, start.AddDays(10), start.AddDays(12), null)
        {
            Round = AriCoverage.RoundFor(Wait),
        };
        var fleet = await bench.Fleets.EmptyAsync(Backend.SQLite);
        await Seeder.FillAsync(fleet, sites, known);
        await fleet.SqlAsync(CountWrites());

        var clock = new Clock(start);
        using var ca = new SteadyCa(known);
        await using var services = new ServiceCollection().AddSingleton<TimeProvider>(clock).BuildServiceProvider();
        await using var engine = fleet.Open(ca, services);
        using var process = Process.GetCurrentProcess();
        var cpuBefore = process.TotalProcessorTime;
        for (; clock.Passed <= TimeSpan.FromDays(1); clock.Passed += Tick)
        {
            var results = await engine.RenewAsync(new() { Query = new() { DueBy = clock.GetUtcNow() } });
            Timing.Require(results.Count, 0, "due sites");
        }

        process.Refresh();
        var cpu = process.TotalProcessorTime - cpuBefore;
        Timing.Require(ca.Answers, (long)AsksInADay * sites, "requests for renewal information");
        var (ofSites, all) = (
            await fleet.CountAsync("SELECT sum(rows) FROM written WHERE name <> 'records';"),
            await fleet.CountAsync("SELECT sum(rows) FROM written;")
        );
        Report.Note(
            $"a day for {sites:N0} sites: {ca.Answers:N0} answers, {cpu.TotalSeconds:0} s of CPU, {all} rows written"
        );
        bench.Report.AtMost(
            $"rows other than checkpoints written in a day of unchanged answers, {sites:N0} sites",
            ofSites,
            0
        );
        bench.Report.AtMost($"checkpoints written in that day, {sites:N0} sites", all, 100);
    }

    private static IEnumerable<string> CountWrites() =>
        [
            "CREATE TABLE written (name TEXT PRIMARY KEY, rows INTEGER);",
            .. Tables.Select(table => $"INSERT INTO written VALUES ('{table}', 0);"),
            .. from table in Tables
            from write in Writes
            select $"CREATE TRIGGER count_{write}_{table} AFTER {write} ON certwright_{table} "
                + $"BEGIN UPDATE written SET rows = rows + 1 WHERE name = '{table}'; END;",
        ];

    private sealed class Clock(DateTimeOffset start) : TimeProvider
    {
        public TimeSpan Passed { get; set; }

        public override DateTimeOffset GetUtcNow() => start + Passed;

        public override long GetTimestamp() => base.GetTimestamp() + ((long)Passed.TotalSeconds * TimestampFrequency);
    }

    private sealed class SteadyCa(AriState window) : HttpMessageHandler
    {
        private long _answers;

        public long Answers => _answers;

        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            var (origin, isAri) = (
                request.RequestUri.GetLeftPart(UriPartial.Authority),
                request.RequestUri.Segments[1] == "ari/"
            );
            var body = isAri
                ? $$"""{"suggestedWindow":{"start":"{{window.Start:O}}","end":"{{window.End:O}}"} }"""
                : $$"""
                    {"newNonce":"{{origin}}/n","newAccount":"{{origin}}/a","newOrder":"{{origin}}/o",
                     "revokeCert":"{{origin}}/r","keyChange":"{{origin}}/k","renewalInfo":"{{origin}}/ari"}
                    """;
            Interlocked.Add(ref _answers, isAri ? 1 : 0);
            var reply = new HttpResponseMessage { Content = new StringContent(body) };
            reply.Headers.RetryAfter = new(Wait);
            return Task.FromResult(reply);
        }
    }
}
