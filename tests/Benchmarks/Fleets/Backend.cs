namespace Certwright.Benchmarks.Fleets;

/// <summary>A manager with the store of the same kind.</summary>
internal enum Backend
{
    Files,
    SQLite,
    Postgres,
}
