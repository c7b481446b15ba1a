namespace Certwright;

/// <summary>A manager that can change many sites in one write.</summary>
public interface ISiteBatchWriter
{
    /// <summary>Applies the changes in order, as <see cref="IManager.SetAsync"/> would: all of them, or none.</summary>
    Task SetManyAsync(SiteBatch batch, CancellationToken cancellationToken);
}

/// <summary>Changes that are stored together.</summary>
/// <param name="Changes">The changes, in order.</param>
public sealed record SiteBatch(IReadOnlyList<SiteChange> Changes);
