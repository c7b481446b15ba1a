namespace Certwright.Benchmarks;

/// <summary>What the cases of one run share.</summary>
internal sealed class Bench(bool quick) : IAsyncDisposable
{
    public Report Report { get; } = new();

    public FleetShelf Fleets { get; } = new();

    public int Small => Scaled(10_000);

    public int Large => Scaled(100_000);

    public int Scaled(int count) => quick ? Math.Max(count / 20, 1) : count;

    public int Rounds(int count) => quick ? 1 : count;

    public ValueTask DisposeAsync() => Fleets.DisposeAsync();
}
