namespace Certwright;

/// <summary>A target whose deliveries take effect in one further step, such as a server's reload.</summary>
public interface ITargetCommitter
{
    /// <summary>
    /// Says what a commit does, such as its command line. Targets of one module with equal keys share a single
    /// commit. The engine stores only a hash of it.
    /// </summary>
    string CommitKey { get; }

    /// <summary>
    /// Is called once after a batch of deliveries. After a crash it is called on an instance that made none of them.
    /// </summary>
    Task CommitAsync(TargetBatch batch, CancellationToken cancellationToken);
}

/// <summary>The changes that a commit makes effective.</summary>
/// <param name="Subjects">The sites whose certificates were delivered or removed.</param>
public sealed record TargetBatch(IReadOnlyList<DomainName> Subjects);
