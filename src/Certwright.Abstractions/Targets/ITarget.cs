namespace Certwright;

/// <summary>
/// A plugin that puts a certificate where another program uses it. Calls for different sites come concurrently. Any
/// call may be repeated, also by another process after a crash.
/// </summary>
public interface ITarget
{
    /// <summary>
    /// Replaces what the target holds for the site, so that a reader never sees part of a certificate. Throw a
    /// <see cref="CertwrightException"/> for a failure; the engine tries again later.
    /// </summary>
    Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken);
}

/// <summary>
/// A target on the machine that runs it, such as a local file. By default each node of a cluster delivers to such a
/// target, while one node delivers to any other.
/// </summary>
public interface ILocalTarget : ITarget;
