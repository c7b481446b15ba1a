using System.Diagnostics;

namespace Certwright.Benchmarks.Measuring;

/// <summary>Prints figures as they come, and every target again at the end.</summary>
internal sealed class Report
{
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly List<(bool Met, string Line)> _targets = [];

    public static void Note(string text) => Console.WriteLine($"        {text}");

    /// <summary>Prints the median and the range, and returns the median.</summary>
    public static double Median(string what, IEnumerable<double> samples, string unit)
    {
        var sorted = samples.Order().ToList();
        var median = (sorted[(sorted.Count - 1) / 2] + sorted[sorted.Count / 2]) / 2;
        Note(
            $"{what}: {Show(median)} {unit}{(sorted.Count > 1 ? $" (median of {sorted.Count}, {Show(sorted[0])} to {Show(sorted[^1])})" : "")}"
        );
        return median;
    }

    /// <summary>Runs a case, and tells how much time the host of a virtual machine took away meanwhile, which blurs every figure.</summary>
    public async Task RunAsync(string name, Func<Task> measure)
    {
        Begin(name);
        var before = Ticks();
        await measure();
        var spent = Ticks().Zip(before, (now, then) => now - then).ToList();
        Note($"({100.0 * spent[^1] / spent.Sum():0}% of the processors' time was stolen)");

        // The eighth number is the stolen time.
        static long[] Ticks() =>
            [
                .. File.ReadLines("/proc/stat")
                    .First()
                    .Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..9]
                    .Select(long.Parse),
            ];
    }

    public void AtMost(string what, double value, double limit) =>
        Add(value <= limit, $"{what}: {Show(value)}, at most {limit}");

    public void AtLeast(string what, double value, double limit) =>
        Add(value >= limit, $"{what}: {Show(value)}, at least {limit}");

    /// <summary>Holds the peak of the last third of the samples against that of the middle third. The first third is the warm-up.</summary>
    public void Flat(string what, IReadOnlyList<double> samples, double limit)
    {
        var third = samples.Count / 3;
        Note($"{what}: {string.Join(' ', samples.Select(sample => $"{sample:0}"))}");
        AtMost(
            $"{what}, last third / middle third",
            samples.TakeLast(third).Max() / samples.SkipLast(third).TakeLast(third).Max(),
            limit
        );
    }

    /// <summary>Gives the exit status: 1 when a target was missed.</summary>
    public int End()
    {
        Begin("targets");
        _targets.ForEach(target => Console.WriteLine(target.Line));
        var missed = _targets.Count(target => !target.Met);
        Console.WriteLine($"{_targets.Count - missed} met, {missed} missed");
        return missed == 0 ? 0 : 1;
    }

    private static string Show(double value) =>
        value >= 100 ? $"{value:0}"
        : value >= 1 ? $"{value:0.##}"
        : $"{value:0.###}";

    private void Begin(string name) => Console.WriteLine($"\n== {name} (at {_clock.Elapsed.TotalSeconds:0} s)");

    private void Add(bool met, string text)
    {
        _targets.Add((met, $"{(met ? "met   " : "MISSED")}  {text}"));
        Console.WriteLine(_targets[^1].Line);
    }
}
