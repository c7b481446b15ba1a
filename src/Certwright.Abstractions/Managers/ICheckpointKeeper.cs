namespace Certwright;

/// <summary>
/// A manager that keeps a few short texts beside its sites, in which nodes note how far a pass over all sites has come.
/// With it, one node makes such a pass for all, and asking the CA when to renew writes no schedule while the answer
/// stays the same. It needs <see cref="ISiteFinder"/>, with an index for <see cref="SiteQuery.DueBeforeRenewal"/>.
/// </summary>
public interface ICheckpointKeeper
{
    /// <summary>Gives the text as it was stored, or null.</summary>
    Task<string?> GetCheckpointAsync(CheckpointQuery query, CancellationToken cancellationToken);

    /// <summary>
    /// Stores the new text if the old one is the expected one, as one step among all processes. Gives whether it did.
    /// </summary>
    Task<bool> ReplaceCheckpointAsync(CheckpointChange change, CancellationToken cancellationToken);
}

/// <summary>The checkpoint to read.</summary>
/// <param name="Name">Up to 64 lower-case letters, digits and hyphens.</param>
public sealed record CheckpointQuery(string Name);

/// <summary>A checkpoint's next text. Texts have up to 4,096 characters, none of them a control character.</summary>
/// <param name="Name">As <see cref="CheckpointQuery.Name"/>.</param>
/// <param name="Expected">The text that is stored now, or null for none.</param>
/// <param name="Value">The text to store, or null to delete the checkpoint.</param>
public sealed record CheckpointChange(string Name, string? Expected, string? Value);
