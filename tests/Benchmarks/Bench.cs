namespace Certwright.Benchmarks;

/// <summary>What the cases of one run share.</summary>
internal sealed class Bench(bool quick) : IAsyncDisposable
{
    public Report Report { get; } = new();

    public FleetCache Fleets { get; } = new();

    /// <summary>False in a checkout without history, where the last release cannot be built.</summary>
    public bool HasRelease { get; } = File.Exists(Tool.Release.Command);

    public int Small => Scaled(10_000);

    public int Large => Scaled(100_000);

    public int Million => quick ? 10_000 : 1_000_000;

    public int Scaled(int count) => quick ? Math.Max(count / 20, 1) : count;

    public int Rounds(int count) => quick ? 1 : count;

    /// <summary>Today's tool may take a tenth more time than the last release for the same work.</summary>
    public void NoSlowerThanRelease(string what, double timeRatio) =>
        Report.AtMost($"{what} / last release", timeRatio, 1.1);

    public ValueTask DisposeAsync() => Fleets.DisposeAsync();
}
