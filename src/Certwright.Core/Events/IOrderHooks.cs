namespace Certwright.Events;

/// <summary>The points at which an order or an import waits for hooks and targets. None fails it.</summary>
internal interface IOrderHooks
{
    /// <summary>
    /// Saves what is to follow a certificate before the certificate, so that no crash between the two loses it.
    /// </summary>
    Task AnnounceAsync(CertEvent coming, string? previousSerial);

    /// <summary>The same for a certificate that was not ordered, which is owed to targets but runs no hook.</summary>
    Task AnnounceToTargetsAsync(Site site, string serial);

    /// <summary>
    /// Runs the <c>before-challenges</c> hooks, unless this batch has. Dispose the result after the challenges.
    /// </summary>
    Task<IDisposable> EnterChallengesAsync(Site site, CancellationToken cancellationToken);
}
