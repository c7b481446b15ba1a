using System.Diagnostics;

namespace Certwright.Benchmarks.Measuring;

/// <summary>What a process has used, as /proc tells it. Megabytes are resident, and of a million bytes.</summary>
internal sealed record Usage(TimeSpan Cpu, double Megabytes, double PeakMegabytes, int Handles, int Threads)
{
    public static Usage Of(ServerProcess server)
    {
        using var process = Process.GetProcessById(server.Id);
        return new(
            process.TotalProcessorTime,
            process.WorkingSet64 / 1e6,
            process.PeakWorkingSet64 / 1e6,
            process.HandleCount,
            process.Threads.Count
        );
    }
}
