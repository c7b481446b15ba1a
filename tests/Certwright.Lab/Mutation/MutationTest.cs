using System.Globalization;

namespace Certwright.Lab;

/// <summary>
/// Gives a parser damaged inputs, and fails when it throws, hangs or takes too much memory. For a long run, set
/// <c>CERTWRIGHT_MUTATION_SECONDS</c> to the processor time for each test; <c>CERTWRIGHT_MUTATION_SEED</c> gives other
/// inputs.
/// </summary>
public sealed class MutationTest
{
    // No input takes a second, so this is a hang even on a starved machine.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private readonly int _seed = Setting("CERTWRIGHT_MUTATION_SEED") ?? 8555;
    private readonly int? _seconds = Setting("CERTWRIGHT_MUTATION_SECONDS");
    private volatile byte[] _input = [];
    private volatile int _round;

    /// <summary>How many inputs a usual run tries.</summary>
    public int Rounds { get; init; } = 5000;

    /// <summary>Pieces that mean something to the parser.</summary>
    public IReadOnlyList<string> Words { get; init; } = [];

    /// <summary>The bytes that the parser may allocate for any input, on the calling thread.</summary>
    public long Memory { get; init; } = 64 * 1024;

    /// <summary>The further bytes that it may allocate for each byte of the input.</summary>
    public long MemoryPerByte { get; init; } = 16;

    /// <param name="samples">Good inputs.</param>
    /// <param name="accepts">Parses an input. It gives false for a proper refusal, and throws for anything else.</param>
    /// <returns>The counts, for the test's output.</returns>
    public Task<string> RunAsync(IReadOnlyList<byte[]> samples, Func<byte[], bool> accepts) =>
        WatchAsync(() => Run(samples, (_, input) => accepts(input)));

    /// <summary>Damages one of the files at a time, and puts it back after each input.</summary>
    public Task<string> RunOnFilesAsync(IReadOnlyList<string> files, Func<bool> accepts)
    {
        var samples = files.Select(File.ReadAllBytes).ToList();
        return WatchAsync(() => Run(samples, AcceptsFile));

        bool AcceptsFile(int sample, byte[] input)
        {
            File.WriteAllBytes(files[sample], input);
            var accepted = accepts();
            File.WriteAllBytes(files[sample], samples[sample]);
            return accepted;
        }
    }

    private static int? Setting(string variable) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : null;

    private async Task<string> WatchAsync(Func<string> run)
    {
        var running = Task.Factory.StartNew(run, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        while (true)
        {
            var round = _round;
            if (await Task.WhenAny(running, Task.Delay(Patience)) == running)
            {
                return await running;
            }

            if (_round == round)
            {
                throw Failure("hangs the parser");
            }
        }
    }

    private string Run(IReadOnlyList<byte[]> samples, Func<int, byte[], bool> accepts)
    {
        // This also gets the allocations of a first call out of the way.
        foreach (var (index, sample) in samples.Index())
        {
            if (!accepts(index, sample))
            {
                throw new InvalidOperationException($"Sample {index} is refused before any damage.");
            }
        }

        var mutator = new Mutator(_seed, Words);
        var start = Environment.CpuUsage.TotalTime;
        var (accepted, mostMemory) = (0, 0L);
        for (_round = 0; _round < Rounds || WantsMore(start); _round++)
        {
            var sample = _round % samples.Count;
            _input = mutator.Mutate(samples[sample]);
            var (wasAccepted, memory) = Try(() => accepts(sample, _input));
            accepted += wasAccepted ? 1 : 0;
            mostMemory = Math.Max(mostMemory, memory);
        }

        var counts =
            $"{_round} inputs with seed {_seed}: {accepted} accepted, {_round - accepted} refused, "
            + $"at most {mostMemory / 1024} KB allocated for one.";
        var sawBoth = accepted > 0 && accepted < _round;
        return sawBoth ? counts : throw new InvalidOperationException($"The damage tests nothing. {counts}");
    }

    private bool WantsMore(TimeSpan start) =>
        _seconds is { } seconds && (Environment.CpuUsage.TotalTime - start).TotalSeconds < seconds;

    private (bool Accepted, long Memory) Try(Func<bool> parse)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        bool accepted;
        try
        {
            accepted = parse();
        }
        catch (Exception e)
        {
            throw Failure("makes the parser throw", e);
        }

        var memory = GC.GetAllocatedBytesForCurrentThread() - before;
        var allowed = Memory + (MemoryPerByte * _input.Length);
        return memory <= allowed ? (accepted, memory) : throw Failure($"allocates {memory} bytes, not {allowed}");
    }

    private InvalidOperationException Failure(string what, Exception cause = null)
    {
        var file = Path.GetTempFileName();
        File.WriteAllBytes(file, _input);
        return new($"Input {_round} with seed {_seed} {what}. Its {_input.Length} bytes are in {file}.", cause);
    }
}
