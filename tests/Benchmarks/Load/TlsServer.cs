using System.Diagnostics;
using System.Net.Sockets;

namespace Certwright.Benchmarks.Load;

/// <summary>A server under load, ours or a peer.</summary>
internal sealed class TlsServer(ServerProcess process, int port, double secondsToStart) : IAsyncDisposable
{
    private const int Visitors = 8;

    public int Port => port;

    /// <summary>From the start of the process to the end of its first handshake.</summary>
    public double SecondsToStart => secondsToStart;

    public Usage Usage => Usage.Of(process);

    public static async Task<TlsServer> StartAsync(
        int port,
        string file,
        string[] args,
        Dictionary<string, string> env = null,
        string cwd = null
    )
    {
        var clock = Stopwatch.StartNew();
        var process = await ServerProcess.StartAsync(file, args, env, cwd);
        while (!Answers(port))
        {
            if (process.HasExited || clock.Elapsed > TimeSpan.FromMinutes(5))
            {
                await using (process)
                {
                    throw new InvalidOperationException($"{file} served no certificate. Its log:\n{process.Log}");
                }
            }

            await Task.Delay(5);
        }

        return new(process, port, clock.Elapsed.TotalSeconds);
    }

    /// <summary>Makes full handshakes, eight at a time, and gives how many were served.</summary>
    public async Task<int> TryAsync(int visits, Func<int, string> name)
    {
        var (next, served) = (-1, 0);
        await Task.WhenAll(
            Enumerable
                .Range(0, Visitors)
                .Select(_ =>
                    Task.Factory.StartNew(Work, default, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                )
        );
        return served;

        void Work()
        {
            while (Interlocked.Increment(ref next) is var index && index < visits)
            {
                Interlocked.Add(ref served, Visit.IsServed(port, name(index)) ? 1 : 0);
            }
        }
    }

    /// <summary>The same for names that must all be served. Gives the server's milliseconds of CPU for each.</summary>
    public async Task<double> VisitAsync(int visits, Func<int, string> name)
    {
        var before = Usage.Cpu;
        Timing.Require(await TryAsync(visits, name), visits, "handshakes with the right certificate");
        return (Usage.Cpu - before).TotalMilliseconds / visits;
    }

    public int CountInLog(string text) => process.CountInLog(text);

    public ValueTask DisposeAsync() => process.DisposeAsync();

    private static bool Answers(int port)
    {
        try
        {
            return Visit.IsServed(port, Leaves.Name(0));
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
