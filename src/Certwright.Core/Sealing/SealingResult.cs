namespace Certwright;

/// <summary>What a rotation did. An old sealing key may go once a run has no <see cref="Failures"/>.</summary>
public sealed record SealingResult
{
    internal SealingResult() { }

    /// <summary>The number of records that were written again.</summary>
    public int Changed { get; internal init; }

    /// <summary>The number of records that were as they should be.</summary>
    public int Unchanged { get; internal init; }

    /// <summary>What was left as it is, and why.</summary>
    public IReadOnlyList<SiteError> Failures { get; internal init; } = [];
}
