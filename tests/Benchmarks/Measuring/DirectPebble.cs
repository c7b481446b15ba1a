namespace Certwright.Benchmarks.Measuring;

/// <summary>Runs a measurement on a new Pebble with nothing in front of it, and again when that Pebble deadlocks.</summary>
internal static class DirectPebble
{
    private const int Tries = 4;

    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(10);

    public static async Task<double> MeasureAsync(Func<Pebble, Task<double>> measure)
    {
        for (var attempt = 0; attempt < Tries; attempt++)
        {
            await using var ca = await Pebble.StartAsync(new() { Direct = true });
            var measuring = measure(ca);
            if (!await DeadlocksAsync(ca, measuring))
            {
                return await measuring;
            }

            Report.Note("(Pebble deadlocked, so this run is repeated)");
            ca.Process.Kill();
            await ((Task)measuring).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        throw new InvalidOperationException($"Pebble deadlocked {Tries} times in a row.");
    }

    // A client that stalls by itself leaves Pebble able to answer, and its time counts.
    private static async Task<bool> DeadlocksAsync(Pebble ca, Task measuring)
    {
        await using var log = ca.Process.OpenLog();
        for (var length = -1L; await Task.WhenAny(measuring, Task.Delay(Silence)) != measuring; length = log.Length)
        {
            if (
                log.Length == length
                && ca.GetCertificateStatusAsync("01") is var probe
                && await Task.WhenAny(probe, Task.Delay(Silence / 2)) != probe
            )
            {
                return true;
            }
        }

        return false;
    }
}
