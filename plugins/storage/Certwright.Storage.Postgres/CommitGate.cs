namespace Certwright.Storage.Postgres;

/// <summary>One try at some work either commits or is given up for a try on another server, never both.</summary>
internal sealed class CommitGate
{
    private bool _passed;

    /// <summary>True for the first caller only.</summary>
    public bool TryPass() => !Interlocked.Exchange(ref _passed, true);
}
