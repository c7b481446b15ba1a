namespace Certwright;

/// <summary>
/// A store that lets one worker, across all processes, hold a name for a time, by the store's own clock.
/// A lease may end early when the store knows for certain that its holder's process is dead.
/// </summary>
public interface ILeaseStore
{
    /// <summary>Takes the lease and gives true, unless another owner holds it. It never waits.</summary>
    Task<bool> AcquireAsync(Lease lease, CancellationToken cancellationToken);

    /// <summary>
    /// Restarts the lease's time and gives true, but only if this owner holds it and it has not run out.
    /// </summary>
    Task<bool> ExtendAsync(Lease lease, CancellationToken cancellationToken);

    /// <summary>Frees the name, if this owner holds it.</summary>
    Task ReleaseAsync(Lease lease, CancellationToken cancellationToken);
}

/// <summary>One worker's hold on a name.</summary>
/// <param name="Name">Any text of up to 1,024 characters, without NUL; compared exactly.</param>
/// <param name="Owner">A random token of letters and digits, new for each hold.</param>
/// <param name="Duration">How long it lasts after it is acquired or extended.</param>
public sealed record Lease(string Name, string Owner, TimeSpan Duration);
