using System.Diagnostics;

namespace Certwright.Storage.Sql.Tests;

/// <summary>Prints the figures in docs/storage-sql.md. It is not a test.</summary>
internal static class Measure
{
    public static async Task RunAsync()
    {
        var server = new PostgresServer();
        await server.InitializeAsync();
        foreach (var size in new[] { 10_000, 100_000 })
        {
            foreach (var backend in new Backend[] { new SqliteBackend(), new PostgresBackend(server) })
            {
                using (backend)
                {
                    Console.WriteLine($"{backend.Kind}, {size} sites");
                    await RunAsync(backend, size);
                }
            }
        }

        await server.DisposeAsync();
    }

    private static async Task RunAsync(Backend backend, int size)
    {
        var (manager, store, fleet) = (backend.Manager(), backend.Store(), Fleet(size));
        await TimeAsync("one batch of all", 1, _ => manager.SetMany(fleet));
        await TimeAsync("list all", 3, _ => manager.Subjects(new()));
        await TimeAsync("open and get", 5, _ => backend.Manager().Get("s1.example.com"));
        await TimeAsync("get by name", 201, i => manager.Get($"www.s{i * 37}.example.com"));
        await TimeAsync("add", 201, i => manager.SetAsync(Change($"new{i}.example.com", "t1"), default));
        await TimeAsync("100 most due", 51, _ => manager.Subjects(new() { DueBy = Noon.AddYears(1), Limit = 100 }));
        await TimeAsync("claim 100", 21, _ => manager.Claim(100));
        await TimeAsync("text search, no match", 5, _ => manager.Subjects(new() { Text = "nowhere" }));
        await TimeAsync("writes for 1,000 certificates, 32 at once", 1, _ =>
            Parallel.ForAsync(0, 1000, new ParallelOptions { MaxDegreeOfParallelism = 32 }, async (i, _) => await IssueAsync(manager, store, $"s{i}.example.com")));
    }

    private static async Task IssueAsync(IManager manager, IStore store, string subject)
    {
        var (records, lease) = ((IRecordStore)store, NewLease(subject));
        RecordId order = new("orders", subject), proof = new("proofs", subject);
        await store.Acquire(lease);
        await store.Chain(subject);
        await records.SetRecordAsync(new(order, "started") { Transient = true }, default);
        await records.SetRecordAsync(new(proof, "token") { Transient = true }, default);
        await records.DeleteRecordAsync(proof, default);
        await records.SetRecordAsync(new(order, new string('k', 500)), default);
        await store.SetCertificateAsync(Certificate(subject, new string('c', 1500)) with { Lease = lease }, default);
        await records.DeleteRecordAsync(order, default);
        await manager.SetAsync(Due(subject, Noon.AddYears(2)), default);
        await ((ILeaseStore)store).ReleaseAsync(lease, default);
    }

    private static async Task TimeAsync(string what, int rounds, Func<int, Task> work)
    {
        var times = new double[rounds];
        for (var i = 0; i < rounds; i++)
        {
            var start = Stopwatch.GetTimestamp();
            await work(i);
            times[i] = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        }

        Console.WriteLine($"  {what,-45}{times.Order().ElementAt(rounds / 2),10:F2} ms");
    }
}
