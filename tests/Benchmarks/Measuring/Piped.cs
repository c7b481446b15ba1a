using System.Diagnostics;

namespace Certwright.Benchmarks.Measuring;

/// <summary>Commands whose input or output is too large to hold.</summary>
internal static class Piped
{
    public static async Task<string> FeedAsync(string file, string[] args, IEnumerable<string> lines)
    {
        using var process = Process.Start(
            new ProcessStartInfo(file, args) { RedirectStandardInput = true, RedirectStandardOutput = true }
        );
        var output = process.StandardOutput.ReadToEndAsync();
        foreach (var line in lines)
        {
            await process.StandardInput.WriteLineAsync(line);
        }

        process.StandardInput.Close();
        await process.WaitForExitAsync();
        Timing.Require(process.ExitCode, 0, $"as the exit status of {file}");
        return (await output).Trim();
    }

    public static async Task<double> PeakMegabytesAsync(string file, string[] args, string folder)
    {
        using var process = Process.Start(
            new ProcessStartInfo(file, args) { RedirectStandardOutput = true, WorkingDirectory = folder }
        );
        var (draining, peak) = (process.StandardOutput.BaseStream.CopyToAsync(Stream.Null), 0L);
        try
        {
            for (; !process.HasExited; await Task.Delay(10))
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
        }
        catch (InvalidOperationException) when (process.HasExited)
        {
            // It ended between the two looks.
        }

        await draining;
        Timing.Require(process.ExitCode, 0, $"as the exit status of {file}");
        return peak / 1e6;
    }
}
