using System.Diagnostics;

namespace Certwright.Benchmarks.Measuring;

internal static class Timing
{
    public static async Task<double> SecondsAsync(Func<Task> work)
    {
        var start = Stopwatch.GetTimestamp();
        await work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>Runs the contenders in turn, round after round, so that a slow minute falls on all of them. Gives each one's median.</summary>
    public static async Task<double[]> InTurnAsync(
        int rounds,
        string unit,
        params (string Name, Func<Task<double>> Measure)[] contenders
    )
    {
        var samples = Array.ConvertAll(contenders, _ => new List<double>());
        for (var round = 0; round < rounds; round++)
        {
            foreach (var (contender, taken) in contenders.Zip(samples))
            {
                taken.Add(await contender.Measure());
            }
        }

        return [.. contenders.Zip(samples, (contender, taken) => Report.Median(contender.Name, taken, unit))];
    }

    /// <summary>Stops the run, since a figure of work that was not done is worth nothing.</summary>
    public static void Require(long actual, long expected, string what)
    {
        if (actual != expected)
        {
            throw new InvalidOperationException($"There were {actual} {what}, and {expected} were expected.");
        }
    }
}
