namespace Certwright.Benchmarks.Fleets;

/// <summary>A certwright command that tests/Benchmarks/run has installed.</summary>
internal sealed record Tool(string Name, string Folder)
{
    public static Tool Current { get; } = new("Certwright", Repo.PathOf("artifacts/benchmarks/tool"));

    public static Tool Release { get; } = new("last release", Repo.PathOf("artifacts/benchmarks/release"));

    public string Command => Path.Combine(Folder, "certwright");
}
